package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/lanspread/lanspread/node"
)

// Node is lanspread on a host, driven through its command line.
type Node struct {
	*Host
	// Binary, GamesDir and DataDir may be changed while the node is not running.
	Binary, GamesDir, DataDir string
	// Up is the latest `lanspread up`.
	Up *Process

	flags []string
}

// NewNode returns a node that has not started, with an empty games folder.
func (h *Host) NewNode() *Node {
	h.t.Helper()
	n := &Node{Host: h, Binary: Binary(h.t), GamesDir: h.Path("games"), DataDir: h.Path("data")}
	Check(h.t, os.MkdirAll(n.GamesDir, 0o755))
	return n
}

// Start runs `up` with these flags, and waits until the node answers.
func (n *Node) Start(flags ...string) *Node {
	n.t.Helper()
	n.Launch(flags...)
	n.AwaitReady()
	return n
}

// StartAll starts nodes at once, and waits until they all answer.
func StartAll(nodes []*Node, flags ...string) {
	nodes[0].t.Helper()
	for _, n := range nodes {
		n.Launch(flags...)
	}
	for _, n := range nodes {
		n.AwaitReady()
	}
}

// Launch is Start without the wait.
func (n *Node) Launch(flags ...string) {
	n.t.Helper()
	n.flags = flags
	n.Up = n.Spawn(slices.Concat([]string{"up", n.GamesDir, "--no-browser"}, flags)...)
}

// AwaitReady waits until the node answers.
func (n *Node) AwaitReady() {
	n.t.Helper()
	Await(n.t, n.Name+" answers", func() bool {
		if !n.Up.Running() {
			n.t.Fatalf("%s ended with exit code %d", n.Up.title, n.Up.Wait().Code)
		}
		return n.Run("status").Code == 0
	})
}

// Stop runs `down`, and requires that the node ends well.
func (n *Node) Stop() {
	n.t.Helper()
	n.Run("down").OK()
	n.Up.Wait().OK()
}

// Kill is kill -9.
func (n *Node) Kill() { n.Up.Kill() }

// Restart stops the node if it runs, and starts it with the flags that it had.
func (n *Node) Restart() {
	n.t.Helper()
	if n.Up.Running() {
		n.Stop()
	}
	n.Start(n.flags...)
}

// Run runs a verb to its end.
func (n *Node) Run(args ...string) Result {
	n.t.Helper()
	return n.verb(args).finish()
}

// Spawn starts a verb in the background.
func (n *Node) Spawn(args ...string) *Process {
	n.t.Helper()
	p := n.verb(args)
	n.processes = append(n.processes, p)
	return p
}

func (n *Node) verb(args []string) *Process {
	n.t.Helper()
	return n.start([]string{"LANSPREAD_DATA=" + n.DataDir}, n.Binary, args...)
}

// JSON runs a verb with --json, requires that it succeeds, and returns what it printed.
func JSON[T any](n *Node, args ...string) T {
	n.t.Helper()
	return Decode[T](n.Run(slices.Concat(args, []string{"--json"})...))
}

// Status runs `status`.
func (n *Node) Status() node.Status {
	n.t.Helper()
	return JSON[node.Status](n, "status")
}

// ID returns the node's peer ID.
func (n *Node) ID() string {
	n.t.Helper()
	return n.Status().PeerID
}

// Peers runs `peers`.
func (n *Node) Peers() []node.Peer {
	n.t.Helper()
	return JSON[[]node.Peer](n, "peers")
}

// Games runs `list`.
func (n *Node) Games() []node.Game {
	n.t.Helper()
	return JSON[[]node.Game](n, "list")
}

// Game returns one entry of `list`, or the zero value.
func (n *Node) Game(id string) node.Game {
	n.t.Helper()
	return findGame(n.Games(), id)
}

func findGame(games []node.Game, id string) node.Game {
	if i := slices.IndexFunc(games, func(g node.Game) bool { return g.ID == id }); i >= 0 {
		return games[i]
	}
	return node.Game{}
}

// Get runs `get` for one game, and requires that it succeeds.
func (n *Node) Get(id string, flags ...string) node.GetResult {
	n.t.Helper()
	return JSON[[]node.GetResult](n, slices.Concat([]string{"get", id}, flags)...)[0]
}

// GameDir returns a game's root, or a path below it.
func (n *Node) GameDir(id string, below ...string) string {
	return filepath.Join(n.GamesDir, id, filepath.Join(below...))
}

// Share writes a game's files into the games folder, over any that are there.
func (n *Node) Share(id string, files Files) {
	n.t.Helper()
	files.Write(n.t, n.GameDir(id))
}

// AwaitPeers waits until the node has exactly this many peers.
func (n *Node) AwaitPeers(count int) (peers []node.Peer) {
	n.t.Helper()
	AwaitNoError(n.t, func() error {
		if peers = n.Peers(); len(peers) != count {
			return fmt.Errorf("%s has %d peers, want %d: %+v", n.Name, len(peers), count, peers)
		}
		return nil
	})
	return peers
}

// AwaitGame waits until a game's entry in `list`, which is the zero value while there is none,
// is as described.
func (n *Node) AwaitGame(id, description string, is func(node.Game) bool) (game node.Game) {
	n.t.Helper()
	AwaitNoError(n.t, func() error {
		if game = n.Game(id); !is(game) {
			return fmt.Errorf("on %s, %s is not %s: %+v", n.Name, id, description, game)
		}
		return nil
	})
	return game
}

// AwaitSources waits until exactly this many peers offer a game whole.
func (n *Node) AwaitSources(id string, count int) node.Game {
	n.t.Helper()
	return n.AwaitGame(id, fmt.Sprint("offered by ", count), func(g node.Game) bool { return g.Sources == count })
}

// AwaitIndexed waits until the node itself offers a game.
func (n *Node) AwaitIndexed(id string) node.Game {
	n.t.Helper()
	return n.AwaitGame(id, "indexed", func(g node.Game) bool {
		return g.Downloaded && g.Manifest != "" && g.Availability == node.Ready
	})
}

// AwaitWarning waits until `status` has a warning with this code.
func (n *Node) AwaitWarning(code string) (warning node.Warning) {
	n.t.Helper()
	Await(n.t, n.Name+" warns of "+code, func() (found bool) {
		warning, found = n.Warning(code)
		return found
	})
	return warning
}

// AwaitNoWarning waits until `status` has no warning with this code.
func (n *Node) AwaitNoWarning(code string) {
	n.t.Helper()
	Await(n.t, n.Name+" stops warning of "+code, func() bool {
		_, found := n.Warning(code)
		return !found
	})
}

// Warning returns the first warning in `status` with this code.
func (n *Node) Warning(code string) (node.Warning, bool) {
	n.t.Helper()
	for _, warning := range n.Status().Warnings {
		if warning.Code == code {
			return warning, true
		}
	}
	return node.Warning{}, false
}
