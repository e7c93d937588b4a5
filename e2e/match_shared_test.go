package e2e

import (
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestAGuestGetsTheEditionOfTheMatchAndNoOther(t *testing.T) {
	t.Parallel()
	nodes := matchNodes(t, 3)
	host, guest, other := nodes[0], nodes[1], nodes[2]
	add := func(n *lab.Node, version, command string) node.AddResult {
		lab.Files{"referee.sh": []byte("#!/bin/sh\nexec " + command + "\n"), "rules.txt": []byte(version)}.Write(t, n.Path("tug"))
		return lab.JSON[node.AddResult](n, "add", n.Path("tug"), "--match", "REFEREE.sh", "--version", version)
	}
	older := add(host, "20260101", testGame(t, ""))
	if older.Match != "referee.sh" || older.Run != "" || !host.Game("tug").HasMatch {
		t.Errorf("add gives %+v", older)
	}
	add(other, "20260202", "false")
	guest.AwaitGame("tug", "is on offer twice", func(g node.Game) bool { return len(g.Offers) == 2 })
	guest.Run("install", "tug").OK()

	enter := func(n *lab.Node, args ...string) matchPlayer {
		return matchPlayer{n.Spawn(append(args, "--json", "--replay", n.Path("replay.jsonl"), "--game-timeout", "20s")...), t, n}
	}
	hosting := enter(host, append([]string{"match", "host", "tug", "--name", "cup", "--frames", "120"}, matchPatience...)...)
	wantOneMatch(t, hosting, enter(guest, "match", "join", "cup", "--yes"))
	if got := guest.Game("tug"); got.Manifest != older.Manifest || !got.Installed {
		t.Errorf("the guest has %+v", got)
	}
}

func TestTheVerbsOfASharedMatchSayWhatIsMissing(t *testing.T) {
	t.Parallel()
	nodes := matchNodes(t, 2)
	host, guest := nodes[0], nodes[1]
	lab.Files{"game.sh": []byte("#!/bin/sh\n")}.Write(t, host.Path("solo"))
	host.Run("add", host.Path("solo"), "--match", "../game.sh").Exits(1, "has no file")
	host.Run("add", host.Path("solo")).OK()
	host.Run("match", "host", "solo", "--name", "cup").Exits(1, "--match FILE")
	host.Run("match", "host", "--name", "cup").Exits(2, "--exec")
	host.Run("match", "host", "solo", "--name", "cup", "--exec", "true").Exits(2, "--exec")
	guest.Run("match", "join", "cup", "--wait", "1ms").Exits(1, "no match named")
	hostMatch(t, host, testGame(t, ""), 2)
	guest.Run("match", "join", "cup", "--yes").Exits(2, "not of a shared game", "--exec")
}
