package lab

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/lanspread/lanspread/node"
)

// Commands for Node.Under.
var (
	// NoPrivileges makes file permissions apply to the node, which otherwise runs as root.
	NoPrivileges = []string{"setpriv", "--bounding-set=-all", "--inh-caps=-all"}
	// NoWatches leaves the node no file watches. The limit is that of a user namespace of its own.
	NoWatches = []string{"unshare", "--map-root-user", "sh", "-c", `echo 0 >/proc/sys/user/max_inotify_watches && exec "$@"`, "-"}
)

// Node is lanspread on a host, driven through its command line.
type Node struct {
	*Host
	// Binary, GamesDir and DataDir may be changed while the node is not running.
	Binary, GamesDir, DataDir string
	// Under is a command that `up` is run under, such as NoPrivileges.
	Under []string
	// Up is the latest `lanspread up`.
	Up *Process

	flags  []string
	page   string
	client *http.Client
}

// NewNode returns a node that has not started, with an empty games folder.
func (h *Host) NewNode() *Node {
	h.t.Helper()
	n := &Node{Host: h, Binary: Binary(h.t), GamesDir: h.Path("games"), DataDir: h.Path("data"), client: h.HTTPClient()}
	n.client.Timeout = patience(h.t)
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
	n.flags, n.page = flags, ""
	command := slices.Concat(n.Under, []string{n.Binary, "up", n.GamesDir, "--no-browser"}, flags)
	n.Up = n.keep(n.start(n.env(), command[0], command[1:]...))
}

// AwaitReady waits until the node answers.
func (n *Node) AwaitReady() {
	n.t.Helper()
	answers := poll(patience(n.t), func() bool {
		if !n.Up.Running() {
			n.t.Fatalf("%s ended with exit code %d", n.Up.title, n.Up.Wait().Code)
		}
		// Until the node has printed something, a verb would only take the processor from it.
		if n.Up.Stdout() == "" && n.Up.Stderr() == "" {
			return false
		}
		status := n.Run("status", "--json")
		if status.Code == 0 {
			n.page = Decode[struct{ HTTP string }](status).HTTP
		}
		return status.Code == 0
	})
	if !answers {
		n.Up.Signal(syscall.SIGQUIT) // which has it print where it hangs
		n.t.Fatalf("%s did not answer within %v\n%s", n.Name, patience(n.t), n.Up.Wait().Stderr)
	}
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
	return n.start(n.env(), n.Binary, args...).finish()
}

// Spawn starts a verb in the background.
func (n *Node) Spawn(args ...string) *Process {
	n.t.Helper()
	return n.keep(n.start(n.env(), n.Binary, args...))
}

func (n *Node) env() []string { return []string{"LANSPREAD_DATA=" + n.DataDir} }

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
