package e2e

import (
	"os"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// `make race` runs this on a binary with the race detector, so the flows overlap where they can.
func TestMainFlowsFromSharingToARestart(t *testing.T) {
	t.Parallel()
	// The limit keeps one source from sending all before the other is asked.
	nodes := matchNodes(t, 4, "--upload-limit", "4MiB")
	owner, helper, guests := nodes[0], nodes[1], nodes[2:]
	share := func(version string, files lab.Files) {
		files.Write(t, owner.Path(theGame))
		lab.Check(t, os.Chmod(owner.Path(theGame, "start.sh"), 0o755))
		owner.Run("add", owner.Path(theGame), "--run", "start.sh", "--version", version).OK()
	}
	onGuests := func(args ...string) (verbs []*lab.Process) {
		for _, guest := range guests {
			verbs = append(verbs, guest.Spawn(args...))
		}
		return verbs
	}

	first := lab.Package(1, 8*lab.MiB).With("start.sh", []byte("#!/bin/sh\nprintf won > save\n"))
	delete(first, lab.Sentinel)
	share("20260101", first)
	helper.Get(theGame)
	for _, guest := range guests {
		guest.AwaitSources(theGame, 2)
	}
	if got := guests[0].Get(theGame); got.Sources != 2 {
		t.Errorf("with two sources, get reports %+v", got)
	}

	plays := onGuests("play", theGame, "--yes")
	owner.Run("say", "one more round").OK()
	for i, guest := range guests {
		plays[i].Wait().OK()
		guest.AwaitGame(theGame, "played", func(g node.Game) bool { return !g.Playing && exists(guest.GameDir(theGame, "local", "save")) })
		awaitChat(t, guest, "one more round")
	}

	second := first.With("maps/new.bsp", lab.Bytes(2, 2*lab.MiB))
	share("20260202", second)
	for _, guest := range guests {
		guest.AwaitGame(theGame, "to be updated", func(g node.Game) bool { return g.Update == "20260202" })
	}
	updates, game := onGuests("install", theGame, "--update"), testGame(t, "")
	wantOneMatch(t, hostMatch(t, owner, game, 3, "--frames", "120"), joinMatch(t, helper, game), joinMatch(t, guests[0], game))
	for _, update := range updates {
		update.Wait().OK()
	}

	guests[0].Kill()
	for _, guest := range guests {
		guest.Restart()
	}
	for _, guest := range guests {
		guest.AwaitPeers(len(nodes) - 1)
		guest.AwaitGame(theGame, "installed and current", func(g node.Game) bool { return g.Installed && g.Version == "20260202" })
		lab.SameFiles(t, second.With("save", []byte("won")), guest.GameDir(theGame, "local"))
		awaitChat(t, guest, "one more round")
	}
	for _, n := range nodes {
		n.Stop()
	}
}
