package e2e

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

const (
	exitFailed    = 1
	exitWrongCall = 2
	exitNoNode    = 3
)

func TestVerbsWithNoNodeRunning(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Host("pc").NewNode()
	for _, call := range []string{"status", "peers", "list", "events", "get arena", "verify arena", "down"} {
		n.Run(strings.Fields(call)...).Exits(exitNoNode, "lanspread up")
	}
	for _, call := range []string{
		"frobnicate", "status --frobnicate", "get", "verify", "up --no-browser --transport pigeon", "up --no-browser --upload-limit fast",
	} {
		n.Run(strings.Fields(call)...).Exits(exitWrongCall)
	}
	for call, want := range map[string]string{"version": "lanspread", "completion bash": "complete", "get --help": "lanspread get"} {
		if out := n.Run(strings.Fields(call)...).OK(); !strings.Contains(out, want) {
			t.Errorf("%s does not print %q:\n%s", call, want, out)
		}
	}
}

func TestVerbsOnALoneNode(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Node("pc")
	for _, verb := range []string{"peers", "list"} {
		if out := strings.TrimSpace(n.Run(verb, "--json").OK()); out != "[]" {
			t.Errorf("%s prints %s for an empty list", verb, out)
		}
	}
	n.Run("get", "nothing", "--wait", "100ms").Exits(exitFailed, "nothing")
	n.Run("verify", "nothing").Exits(exitFailed, "nothing")
	n.Run("get", "../etc").Exits(exitWrongCall, "../etc")

	n.Run("up", "--no-browser").Exits(exitFailed, "already running")
	n.Stop()
	n.Run("status").Exits(exitNoNode)

	n.Restart()
	n.Kill()
	n.Run("status").Exits(exitNoNode)
}

func TestUpRemembersItsFolderAndName(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Host("pc").NewNode()
	n.GamesDir = n.Path("not", "there yet")
	n.Start("--name", "Zoë").Stop()
	n.Up = n.Spawn("up", "--no-browser")
	n.AwaitReady()
	if status := n.Status(); status.GamesDir != n.GamesDir || status.Name != "Zoë" {
		t.Errorf("a bare up runs as %q on %s", status.Name, status.GamesDir)
	}
}

func TestStateFolderInsideTheGamesFolderIsRefused(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Host("pc").NewNode()
	n.DataDir = n.GameDir("state")
	if up := n.Run("up", n.GamesDir, "--no-browser"); up.Code == 0 || !strings.Contains(up.Stderr, "games folder") {
		t.Errorf("exit %d: %s", up.Code, up.Stderr)
	}
}

func TestTwoNodesOnOnePCMoveToFreePorts(t *testing.T) {
	t.Parallel()
	first := seedWith(lab.NewLAN(t), "pc", lab.Package(1, lab.MiB))
	second := first.NewNode()
	second.GamesDir, second.DataDir = first.Path("games2"), first.Path("data2")
	second.Start().AwaitSources(theGame, 1)
	second.Get(theGame)
	lab.SameTree(t, first.GameDir(theGame), second.GameDir(theGame))
}

// Scripts depend on these names. The other tests decode into the node's own types, and so would
// not notice if one changed.
func TestJSONKeepsItsFieldNames(t *testing.T) {
	t.Parallel()
	_, guest := seedAndGuest(t, lab.Package(1, lab.KiB))
	type object = map[string]any
	for fields, printed := range map[string]object{
		"id manifest fetched_bytes reused_bytes sources":                                                                     lab.JSON[[]object](guest, "get", theGame)[0],
		"id name version size manifest downloaded installed availability sources update":                                     lab.JSON[[]object](guest, "list")[0],
		"peer_id name addrs library_rev game_count last_seen":                                                                lab.JSON[[]object](guest, "peers")[0],
		"peer_id name proto_ver addrs http library_rev library_digest hashed_bytes uploaded_bytes downloaded_bytes warnings": lab.JSON[object](guest, "status"),
	} {
		for field := range strings.FieldsSeq(fields) {
			if printed[field] == nil {
				t.Errorf("no %s in %v", field, printed)
			}
		}
	}
	status := guest.Status()
	if len(status.Addrs) == 0 || slices.ContainsFunc(status.Addrs, func(a string) bool { return !strings.HasSuffix(a, "/p2p/"+status.PeerID) }) {
		t.Errorf("addrs are %q", status.Addrs)
	}
}

func TestEventsTellOfADownload(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	guest := lan.Node("guest")
	events := guest.Spawn("events", "--json")
	// Nothing shows when the stream is open, so change the library until it does.
	games := 0
	lab.Await(t, "events prints a change", func() bool {
		games++
		id := strings.Repeat("x", games)
		guest.Share(id, lab.Package(games, lab.KiB))
		guest.AwaitIndexed(id)
		return strings.Contains(events.Stdout(), node.EventLibrary)
	})
	seed := seedWith(lan, "seed", lab.Package(0, lab.MiB))
	guest.Get(theGame)
	seed.Stop()
	events.AwaitOutput(node.EventPeerLeft)
	events.Signal(os.Interrupt)

	want := []string{node.EventPeerJoined, node.EventOperationEnded, node.EventPeerLeft}
	for line := range strings.Lines(events.Wait().Stdout) {
		var event node.Event
		lab.Check(t, json.Unmarshal([]byte(line), &event))
		if len(want) > 0 && event.Type == want[0] {
			want = want[1:]
		}
	}
	if len(want) > 0 {
		t.Errorf("%q did not come, in this order:\n%s", want, events.Stdout())
	}
}
