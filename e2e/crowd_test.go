package e2e

import (
	"slices"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// It is not parallel, since forty nodes would starve the tests beside it.
func TestNodesSeeAndFetchEveryGameOfACrowd(t *testing.T) {
	nodes := lab.NewLAN(t).NewNodes("pc", 40)
	var ids []string
	for i, n := range nodes {
		ids = append(ids, n.Name)
		info := []byte(`{"format":1,"genre":"Genre of ` + n.Name + `"}`)
		n.Share(n.Name, lab.Package(i, lab.KiB).With("game_info.json", info).With("game_cover.png", installCoverImage(t, i+1)))
		backdate(t, n.GamesDir)
	}
	// Nobody can dial this one, so all who want its game have to get it to call.
	letInOnlyReplies(t, nodes[len(nodes)-1].Host)
	lab.StartAll(nodes)
	for _, n := range nodes {
		lab.Await(t, n.Name+" lists all games", func() bool { return readyGames(n) == len(nodes) })
	}
	guest := nodes[0]
	if peers := guest.Peers(); len(peers) != len(nodes)-1 || !slices.ContainsFunc(peers, func(p node.Peer) bool { return p.Transport == "gossip" }) {
		t.Errorf("the guest has %d peers, or a session with each", len(peers))
	}
	lab.Await(t, "the guest has every card", func() bool {
		return !slices.ContainsFunc(guest.Games(), func(g node.Game) bool { return g.Genre != "Genre of "+g.ID })
	})
	useWithoutASession(t, guest, nodes)

	for _, fetcher := range []*lab.Node{nodes[1], guest} {
		fetcher.Run(append([]string{"get"}, ids...)...).OK()
		for _, owner := range nodes {
			lab.SameTree(t, owner.GameDir(owner.Name), fetcher.GameDir(owner.Name))
		}
	}
}

// useWithoutASession has the guest deal with members that it knows by their records alone.
func useWithoutASession(t *testing.T, guest *lab.Node, nodes []*lab.Node) {
	stranger := func() (index int) {
		peers := guest.Peers()
		name := peers[slices.IndexFunc(peers, func(p node.Peer) bool { return p.Transport == "gossip" })].Name
		return slices.IndexFunc(nodes, func(n *lab.Node) bool { return n.Name == name })
	}
	nodes[stranger()].Run("say", "hello, hall").OK()
	awaitChat(t, guest, "hello, hall")
	awaitSignedList(t, guest, signGames(nodes[stranger()]))

	owner := stranger()
	installExpectCover(t, guest, nodes[owner].Name, installCoverImage(t, owner+1))

	game := testGame(t, "")
	wantOneMatch(t, hostMatch(t, nodes[stranger()], game, 2, "--frames", "60"), joinMatch(t, guest, game))
}
