package e2e

import (
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestThreeHostsFindEachOtherAndFollowTheirGames(t *testing.T) {
	t.Parallel()
	nodes := lab.NewLAN(t).Nodes("pc", 3)
	for _, n := range nodes {
		names := []string{n.Name}
		for _, peer := range n.AwaitPeers(2) {
			names = append(names, peer.Name)
		}
		slices.Sort(names)
		if !slices.Equal(names, []string{"pc1", "pc2", "pc3"}) {
			t.Errorf("%s sees a party of %q", n.Name, names)
		}
	}

	files := lab.Assorted(1, 20, lab.MiB)
	nodes[0].Share(theGame, files)
	manifest := nodes[0].AwaitIndexed(theGame).Manifest
	for _, n := range nodes[1:] {
		game := n.AwaitSources(theGame, 1)
		if game.Manifest != manifest || game.Version != "20260101" || game.Size != files.Size() || game.Downloaded {
			t.Errorf("%s lists %+v", n.Name, game)
		}
	}

	lab.Check(t, os.RemoveAll(nodes[0].GameDir(theGame)))
	for _, n := range nodes {
		n.AwaitGame(theGame, "gone", func(g node.Game) bool { return g.ID == "" })
	}
}

func TestAStoppedPeerSaysGoodbye(t *testing.T) {
	t.Parallel()
	seed, guest := seedAndGuest(t, lab.Package(1, lab.KiB))
	for _, stop := range []func(){
		seed.Stop,
		func() { seed.Up.Signal(os.Interrupt) },
		func() { seed.Up.Signal(syscall.SIGTERM) },
	} {
		stop()
		seed.Up.Wait().OK()
		stopped := time.Now()
		guest.AwaitPeers(0)
		// BenchmarkNoticing has the time. This tells a goodbye from a time-out.
		if took := time.Since(stopped); took > 8*time.Second {
			t.Errorf("the peer stayed for %v", took)
		}
		guest.AwaitSources(theGame, 0)
		seed.Restart()
		guest.AwaitSources(theGame, 1)
	}
	lab.Await(t, "the metrics count three departures", func() bool { return guest.Metric("lanspread_peers_left_total") == 3 })
}

func TestAPeerThatLosesPowerGoesAndReturnsAtANewAddress(t *testing.T) {
	t.Parallel()
	seed, guest := seedAndGuest(t, lab.Package(1, lab.MiB))
	id, oldIP := seed.ID(), seed.IP
	seed.Unplug() // or its kernel would close the connections for it
	seed.Kill()
	guest.AwaitPeers(0)
	guest.AwaitSources(theGame, 0)

	seed.Readdress()
	seed.Plug()
	seed.Restart()
	peer := guest.AwaitPeers(1)[0]
	addrs := strings.Join(peer.Addrs, " ")
	if peer.PeerID != id || !strings.Contains(addrs, "/"+seed.IP.String()+"/") || strings.Contains(addrs, "/"+oldIP.String()+"/") {
		t.Errorf("%s moved from %s to %s, and is now %+v", id, oldIP, seed.IP, peer)
	}
	guest.Get(theGame)
}

func TestAPeerThatIsBackBeforeItWasMissedIsTheSamePeer(t *testing.T) {
	t.Parallel()
	seed, guest := seedAndGuest(t, lab.Package(1, lab.MiB))
	id := seed.ID()
	seed.Kill()
	seed.Readdress()
	seed.Share("second", lab.Package(2, lab.MiB))
	seed.Restart()
	guest.AwaitSources("second", 1)
	if peers := guest.Peers(); len(peers) != 1 || peers[0].PeerID != id {
		t.Errorf("peers are %+v, want only %s", peers, id)
	}
	guest.Get("second")
}

func TestOneTypedAddressFindsTheWholeParty(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	known := lan.Node("known", "--no-mdns")
	seed := seedWith(lan, "seed", lab.Package(1, lab.MiB), "--no-mdns", "--peer", known.IP.String())
	known.AwaitPeers(1)
	guest := lan.Node("guest", "--no-mdns", "--peer", known.IP.String()+":28470")
	guest.AwaitPeers(2)
	seed.AwaitPeers(2)

	// Peers are remembered, so the address need not be typed again.
	known.Stop()
	guest.Stop()
	guest.Start("--no-mdns").AwaitSources(theGame, 1)
	guest.Get(theGame)
}
