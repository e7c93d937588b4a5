package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
)

const everyFeature = "keep,shown,absent,controls,host_state"

// consoleGame returns the command of a game that is shaped like an emulator.
func consoleGame(t testing.TB, stateSize int, uses string) string {
	t.Helper()
	return fmt.Sprintf("%s %d '%s'", pythonGame(t, "e2e/testdata/match_console.py"), stateSize, uses)
}

func (p matchPlayer) press(key string) { lab.Check(p.t, os.WriteFile(p.node.Path(key), nil, 0o644)) }

// counts returns how often the console game, which has ended, was asked for this and that.
func (p matchPlayer) counts() (counts struct{ Shown, Hidden, Fetch, Save int }) {
	p.t.Helper()
	_, rest, _ := strings.Cut(p.Stderr(), "counts ")
	line, _, _ := strings.Cut(rest, "\n")
	lab.Check(p.t, json.Unmarshal([]byte(line), &counts))
	return counts
}

func TestAnEmulatorKeepsItsStatesAndIsRepairedAndWatchedLate(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3), consoleGame(t, 20_000, everyFeature)
	nodes[2].Run("match", "check", "--exec", game, "--frames", "20", "--game-timeout", "20s").OK()
	host := hostMatch(t, nodes[0], game, 2, "--fps", "59.7275", "--hash-every", "4", "--input-delay", "0")
	joinMatch(t, nodes[2], testGame(t, "")).Wait().Exits(1, "needs a game that keeps its own states")
	guest := joinMatch(t, nodes[1], game+" 49")
	guest.AwaitOutput("Loaded the state")
	watcher := enterMatch(t, nodes[2], game, "watch", "cup")
	watcher.AwaitOutput("Episode 0 starts")
	host.AwaitOutput("input 180")
	host.finish()

	results := wantOneMatch(t, host, guest)
	for i, p := range []matchPlayer{host, guest} {
		p.AwaitOutput("Of two players nobody can know")
		listed, counts := results[i].DesyncList, p.counts()
		if len(listed) != 1 || listed[0].Frame != 51 || p.node.Metric("lanspread_netplay_desyncs_total") != 1 {
			t.Errorf("%s lists the desyncs %+v", p.node.Name, listed)
		}
		if counts.Save > 0 || counts.Fetch > 5 || counts.Hidden == 0 || counts.Shown < results[i].Frames-20 {
			t.Errorf("in %d frames the game of %s counted %+v", results[i].Frames, p.node.Name, counts)
		}
	}
	if watched := watcher.result(); watched.FinalHash != results[0].FinalHash || !bytes.Contains(host.replay(), []byte(`"exact_fps":59.7275`)) {
		t.Errorf("the spectator ended with %+v, and the host with %+v", watched, results[0])
	}
	for _, n := range []*lab.Node{nodes[0], nodes[2]} {
		n.Run("match", "check", "--exec", game, "--replay", n.Path("replay.jsonl"), "--game-timeout", "20s").OK()
	}
}

func TestAMatchIsPausedByGameAndVerbAndItsSpectatorEndsWithItsPlayers(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 3), consoleGame(t, 32, "controls,tests")
	host, guest := hostMatch(t, nodes[0], game, 2, "--input-delay", "0"), joinMatch(t, nodes[1], game)
	watcher := enterMatch(t, nodes[2], game, "watch", "cup")
	watcher.AwaitOutput("Episode 0 starts")
	host.AwaitOutput("input 60")
	guest.press("pause")
	host.AwaitOutput(nodes[1].Name + " paused the match")
	host.press("resume")
	guest.AwaitOutput(nodes[0].Name + " resumed the match")

	nodes[2].Run("match", "pause", "cup").Exits(2, "no player of a match")
	nodes[1].Run("match", "delay", "cup", "121").Exits(2, "from 0 to 120")
	nodes[1].Run("match", "delay", "cup", "7").OK()
	nodes[0].Run("match", "pause", "cup").OK()
	guest.AwaitOutput(nodes[0].Name + " paused the match")
	nodes[1].Run("match", "resume", "cup").OK()
	watcher.AwaitOutput(nodes[1].Name + " resumed the match")

	for p, delay := range map[matchPlayer]int{host: 5, guest: 7} {
		p.Signal(os.Interrupt)
		// The inputs change all the time, but never the one bit that the game tests.
		if result := p.Wait().Stdout; !strings.Contains(result, fmt.Sprintf(`"input_delay":%d,`, delay)) || !strings.Contains(result, `"rollbacks":0,`) {
			t.Errorf("%s ended with %s", p.node.Name, result)
		}
	}
	watcher.result()
	if told := watcher.Stderr(); !strings.Contains(told, "All players have left") || strings.Contains(told, "network") {
		t.Errorf("the spectator was told:\n%s", told)
	}
}

func TestADuelOutlastsAnOutage(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 2), testGame(t, "")
	host := enterMatch(t, nodes[0], game, "host", "--name", "cup", "--confirm-timeout", "20s")
	guest := joinMatch(t, nodes[1], game)
	host.AwaitOutput("input 60")
	nodes[1].Unplug()
	host.AwaitOutput("Waiting for " + nodes[1].Name)
	guest.AwaitOutput("Waiting for " + nodes[0].Name)
	// This outlasts the seats, the links and the peers' sessions.
	time.Sleep(20 * time.Second)
	nodes[1].Plug()
	host.AwaitOutput("the match goes on")
	host.finish()
	wantOneMatch(t, host, guest)
}

func TestAPCThatWakesIsNotTakenForAHungGame(t *testing.T) {
	t.Parallel()
	nodes, game := matchNodes(t, 2), testGame(t, "")
	host := hostMatch(t, nodes[0], game, 2, "--frames", "240")
	guest := nodes[1].Spawn("match", "join", "cup", "--exec", game, "--game-timeout", "4s")
	guest.AwaitOutput("input 60")
	// The node freezes with a request under way, and wakes ahead of the verb.
	guest.Freeze()
	time.Sleep(200 * time.Millisecond)
	nodes[1].Up.Freeze()
	time.Sleep(5 * time.Second)
	nodes[1].Up.Thaw()
	time.Sleep(100 * time.Millisecond)
	guest.Thaw()
	guest.Wait().OK()
	if result := host.result(); result.Frames != 240 || result.VerifiedFrame != 239 {
		t.Errorf("the host ended with %+v", result)
	}
}
