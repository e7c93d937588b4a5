package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestAMatchAtFifteenPercentLossExportsOneReplay(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3), testGame(t, "")
	for _, n := range nodes {
		n.Drop(lab.Loss(15))
	}
	second, third := joinMatch(t, nodes[1], game), joinMatch(t, nodes[2], game)
	host := hostMatch(t, nodes[0], game, 3, "--frames", "300", "--episodes", "2", "--input-delay", "0")
	for i, result := range wantOneMatch(t, host, second, third) {
		if result.Frames != 600 || result.VerifiedFrame != 299 || result.Desyncs != 0 || result.Rollbacks == 0 || len(result.Peers) != 2 {
			t.Errorf("%s ended with %+v", nodes[i].Name, result)
		}
		for _, other := range result.Peers {
			if other.Transport != "datagram" || other.Loss < 0.05 || other.Loss > 0.4 || other.RoundTripMs <= 0 {
				t.Errorf("%s describes a peer as %+v", nodes[i].Name, other)
			}
		}
	}
	nodes[0].Run("match", "check", "--exec", game, "--replay", nodes[0].Path("replay.jsonl")).OK()
	nodes[0].Run("match", "check", "--exec", testGame(t, "once 123"), "--replay", nodes[0].Path("replay.jsonl")).Exits(1, "frame 123 of episode 0")
}

func TestAFaultyHostIsRepairedFromTheMajority(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3), testGame(t, "")
	host := hostMatch(t, nodes[0], testGame(t, "once 100"), 3, "--frames", "300", "--dumps", nodes[0].Path("dumps"))
	results := wantOneMatch(t, host, joinMatch(t, nodes[1], game), joinMatch(t, nodes[2], game))
	if results[0].Desyncs == 0 || results[0].Transfers != 1 || results[1].Transfers+results[2].Transfers > 0 {
		t.Errorf("the host alone should have had a transfer: %+v", results)
	}
	host.AwaitOutput("at frame 100: our state is")
	if listed := results[1].DesyncList; len(listed) != 1 || listed[0].Frame != 100 || listed[0].Name != nodes[0].Name ||
		!bytes.Contains(host.replay(), []byte(`{"desync":{"episode":0,"frame":100,"slots":[0,2],"hashes":["`+listed[0].RemoteHash)) {
		t.Errorf("a guest lists the desyncs %+v, and the replay should hold them", listed)
	}
	// It is the sound game's match that they all hold.
	nodes[0].Run("match", "check", "--exec", game, "--replay", nodes[0].Path("replay.jsonl")).OK()

	ours, _ := os.ReadFile(nodes[0].Path("dumps", "episode0-frame100-slot0.state"))
	theirs, _ := filepath.Glob(nodes[0].Path("dumps", "episode0-frame*-slot[12].state"))
	if len(ours) == 0 || len(theirs) == 0 {
		t.Errorf("the dumps are %x of our own, and %q", ours, theirs)
	}
}

func TestTheDisconnectPolicyEndsTheFaultyPlayersMatch(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3, "--transport", "tcp"), testGame(t, "")
	host := hostMatch(t, nodes[0], testGame(t, "once 30"), 3, "--frames", "120", "--on-desync", "disconnect", "--resolve", "union")
	results := wantOneMatch(t, joinMatch(t, nodes[1], game), joinMatch(t, nodes[2], game))
	host.Wait().Exits(1, "differs from the other players' from frame 30")
	if results[0].Frames != 120 || results[0].Peers[0].Transport != "stream" {
		t.Errorf("a guest ended with %+v", results[0])
	}
}

func TestTheOthersFinishWhenTheHostIsKilled(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3), testGame(t, "")
	host := hostMatch(t, nodes[0], game, 3, "--frames", "420", "--grace", "4s")
	second, third := joinMatch(t, nodes[1], game), joinMatch(t, nodes[2], game)
	host.AwaitOutput("input 60")
	nodes[0].Kill()
	host.Wait().Exits(1, "the node stopped")
	wantOneMatch(t, second, third)
	if frames := second.frames(); len(frames) != 420 || frames[30].Inputs[0] == "" || frames[419].Inputs[0] != "" || frames[419].Inputs[1] == "" {
		t.Errorf("of %d frames, the host should play in the first and not in the last: %+v", len(frames), frames[len(frames)-1])
	}
}

func TestAKilledHostGetsItsSlotBack(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3), testGame(t, "")
	host := hostMatch(t, nodes[0], game, 3, "--grace", "4s", "--fps", "30")
	second, third := joinMatch(t, nodes[1], game), joinMatch(t, nodes[2], game)
	host.AwaitOutput("input 60")
	nodes[0].Kill()
	second.AwaitOutput("Playing cup, 2 of 3")
	nodes[0].Restart()
	lab.Await(t, "the host sees its match again", func() bool { return len(lab.Fetch[[]node.Match](nodes[0], "matches")) == 1 })
	if listed := nodes[0].Run("match", "list").OK(); !strings.Contains(listed, "under way  2 of 3") {
		t.Errorf("match list prints:\n%s", listed)
	}
	back := joinMatch(t, nodes[0], game)
	back.AwaitOutput("input ")
	back.finish()
	want, got := wantOneMatch(t, second, third)[0], back.result()
	_, tail, _ := bytes.Cut(back.replay(), []byte("\n"))
	_, tail, _ = bytes.Cut(tail, []byte("\n")) // the snapshot
	nodes[0].Run("match", "check", "--exec", game, "--replay", nodes[0].Path("replay.jsonl")).OK()
	if got.Slot != 0 || got.FinalHash != want.FinalHash || len(tail) == 0 || !bytes.HasSuffix(second.replay(), tail) {
		t.Errorf("the host ended with %+v, and the others with %+v", got, want)
	}
}

func TestABadGameEndsItsPlayersMatchAndNoOther(t *testing.T) {
	t.Parallel()
	nodes := matchNodes(t, 5)
	for command, words := range map[string]string{
		"no-such-game":       "exit status 127",
		"yes 'Loading...'":   "«Loading...»",
		"exec >&-; sleep 60": "closed its standard output",
	} {
		joinMatch(t, nodes[1], command).Wait().Exits(1, words)
	}

	host := hostMatch(t, nodes[0], testGame(t, ""), 5, "--grace", "3s")
	crashes, chatters := joinMatch(t, nodes[1], testGame(t, "crash 20")), joinMatch(t, nodes[2], testGame(t, "chatter 40"))
	hangs := nodes[3].Spawn("match", "join", "cup", "--exec", testGame(t, "hang 60"))
	leaves := joinMatch(t, nodes[4], testGame(t, ""))
	crashes.Wait().Exits(1, "out of lives", "the game ended before the match did (exit status 1)")
	chatters.Wait().Exits(1, "frame 40", "«Level loaded!»", "standard error")
	hangs.Wait().Exits(1, "frame 60", `did not answer "advance" within 5s`)

	leaves.AwaitOutput("input 120")
	leaves.Signal(os.Interrupt)
	leaves.Wait().Exits(1, "interrupted", "the game was told to end")
	if frames := leaves.frames(); len(frames) < 100 {
		t.Errorf("after a Ctrl-C the replay has %d frames", len(frames))
	}
	host.finish()
	if result := host.result(); result.Frames < 120 || result.Desyncs > 0 {
		t.Errorf("the host ended with %+v", result)
	}
	for _, n := range nodes {
		n.AwaitPeers(len(nodes) - 1)
	}
}

func TestAMatchIsClosedToOutsidersOfItsParty(t *testing.T) {
	t.Parallel()
	lan, game := lab.NewLAN(t), testGame(t, "")
	members, outsider := lan.Nodes("member", 2, "--party", "open sesame"), lan.Node("outsider")
	members[0].AwaitPeers(1)
	host := hostMatch(t, members[0], game, 2, "--frames", "30")
	lab.Await(t, "the party sees the match", func() bool { return len(lab.Fetch[[]node.Match](members[1], "matches")) == 1 })
	joinMatch(t, outsider, game, "--wait", "3s").Wait().Exits(1, `no match named "cup"`)
	if listed := outsider.Run("match", "list", "--json").OK(); strings.TrimSpace(listed) != "[]" {
		t.Errorf("the outsider lists %s", listed)
	}
	wantOneMatch(t, host, joinMatch(t, members[1], game))
}

func TestThePythonExamplePlaysAndIsWatched(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3), pythonGame(t, "examples/tug.py")
	nodes[0].Run("match", "check", "--exec", game).OK()
	watcher := enterMatch(t, nodes[2], game, "watch", "cup")
	host := hostMatch(t, nodes[0], game, 2, "--frames", "180")
	watcher.AwaitOutput("Waiting for players in cup, 1 of 2")
	results := wantOneMatch(t, host, joinMatch(t, nodes[1], game), watcher)
	watcher.AwaitOutput("The rope ends at")
	if moved := slices.ContainsFunc(host.frames(), func(f replayFrame) bool { return string(f.Record) != "0" }); !moved || results[2].Slot != -1 {
		t.Errorf("the rope never moved, or the spectator had a slot: %+v", results[2])
	}
}

func TestMatchCheckNamesTheFirstFrameThatDiverges(t *testing.T) {
	t.Parallel()
	noNode := lab.NewLAN(t).Host("pc").NewNode()
	checks := map[string]*lab.Process{}
	for _, fault := range []string{"clock", "seconds", "slot", "unsaved"} {
		checks[fault] = noNode.Spawn("match", "check", "--json", "--frames", "90", "--dumps", noNode.Path(fault),
			"--game-timeout", "20s", "--exec", testGame(t, fault+" 57"))
	}
	for fault, check := range checks {
		result := check.Wait()
		result.Exits(1, "diverges at frame 57 ")
		if !strings.Contains(result.Stdout, `"deterministic":false,"frames":57,"episode":0,"frame":57`) {
			t.Errorf("a game with the fault %q: %s", fault, result.Stdout)
		}
		expected, _ := os.ReadFile(noNode.Path(fault, "episode0-frame57-expected.state"))
		got, _ := os.ReadFile(noNode.Path(fault, "episode0-frame57-got.state"))
		at := 0
		for at < min(len(expected), len(got)) && expected[at] == got[at] {
			at++
		}
		if len(expected) == 0 || len(got) == 0 || !strings.Contains(result.Stdout, fmt.Sprintf(`"byte":%d}`, at)) {
			t.Errorf("a game with the fault %q left the states %x and %x: %s", fault, expected, got, result.Stdout)
		}
	}
}

func TestWrongCallsOfMatchSayWhy(t *testing.T) {
	t.Parallel()
	n, game := lab.NewLAN(t).Node("pc"), testGame(t, "")
	lab.Check(t, os.WriteFile(n.Path("replay.jsonl"), []byte("an old replay"), 0o644))
	host := hostMatch(t, n, game, 17)
	host.Wait().Exits(2, "from 2 to 16")
	if string(host.replay()) != "an old replay" {
		t.Error("a match that never began took the place of an old replay")
	}
	hostMatch(t, n, game, 2, "--on-desync", "shrug").Wait().Exits(2, "shrug", "resync")
	hostMatch(t, n, game, 2, "--confirm-timeout", "-1s").Wait().Exits(2, "confirmation timeout")
	n.Run("match", "join", "cup", "--exec", " ").Exits(2, "exec")
	n.Run("match", "join", "cup", "--exec", game, "--replay", n.Path("no", "folder")).Exits(1, "cannot write the replay")
	n.Run("match", "check", "--exec", game, "--replay", n.Path("replay.jsonl")).Exits(1, "not a replay")
}

func TestAMatchIsPlayedOverARelay(t *testing.T) {
	t.Parallel()
	sites, game := newTwoSites(t), testGame(t, "")
	near, far := sites.near.Nodes("near", 2, sites.flags...), sites.far.Node("far", sites.flags...)
	awaitRelayed(t, far, near[0])
	awaitRelayed(t, far, near[1])
	host := hostMatch(t, near[0], game, 3, "--frames", "240")
	result := wantOneMatch(t, joinMatch(t, far, testGame(t, "once 50")), host, joinMatch(t, near[1], game))[0]
	if result.Transfers != 1 || result.Peers[0].Transport != "stream" {
		t.Errorf("the far player should be repaired, and play on a stream: %+v", result)
	}
}
