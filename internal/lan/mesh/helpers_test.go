package mesh

import (
	"crypto/rand"
	"flag"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/lan/mdns"
	"github.com/lanspread/lanspread/protocols/delta"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "12") // these tests mostly wait; the command line is parsed later, and wins
	goleak.VerifyTestMain(m)
}

var loopback = netip.MustParseAddr("127.0.0.1")

const patience = 40 * time.Second

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

type memory struct {
	mu     sync.Mutex
	values map[string][]byte
}

func newMemory() *memory { return &memory{values: map[string][]byte{}} }

func (s *memory) Load(key string) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.values[key], nil
}

func (s *memory) Save(key string, value []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.values[key] = value
	return nil
}

func (s *memory) backup() *memory {
	s.mu.Lock()
	defer s.mu.Unlock()
	return &memory{values: maps.Clone(s.values)}
}

// node is a mesh on loopback, with a record of its events.
type node struct {
	*Mesh
	t *testing.T

	eventsMu sync.Mutex
	seen     []Event
}

func newKey() crypto.PrivKey {
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	return fixture.Value(key, err)
}

// prepare makes a node that has not started. It never takes the default port, where a node of another
// test might be dialled in its place.
func prepare(t *testing.T, config Config) *node {
	t.Helper()
	n := &node{t: t}
	if config.Key == nil {
		config.Key = newKey()
	}
	if config.Storage == nil {
		config.Storage = newMemory()
	}
	if os.Getenv("MESH_LOG") != "" {
		config.Log = slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelDebug})).With("node", config.Name)
	}
	config.ListenIP, config.Warnings = loopback, warn.NewBoard(nil)
	config.OnEvent = func(event Event) {
		n.eventsMu.Lock()
		defer n.eventsMu.Unlock()
		n.seen = append(n.seen, event)
	}
	var err error
	for range 10 {
		config.Port = freePort(t)
		if n.Mesh, err = New(config); err == nil {
			t.Cleanup(func() { _ = n.Close() })
			return n
		}
	}
	t.Fatal(err)
	return nil
}

func freePort(t *testing.T) int {
	t.Helper()
	listener := fixture.Value(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer listener.Close()
	return int(netip.MustParseAddrPort(listener.Addr().String()).Port())
}

func (n *node) start() *node {
	n.t.Helper()
	if err := n.Start(0); err != nil {
		n.t.Fatal(err)
	}
	return n
}

func start(t *testing.T, config Config) *node {
	t.Helper()
	return prepare(t, config).start()
}

func (n *node) address() []string { return []string{fmt.Sprintf("127.0.0.1:%d", n.Port())} }

// announce does what mDNS would: each of the nodes hears each other.
func announce(nodes ...*node) {
	for _, speaker := range nodes {
		for _, listener := range nodes {
			if speaker != listener {
				listener.hear(speaker.announcement())
			}
		}
	}
}

func (n *node) announcement() mdns.Announcement {
	return announcer{n.Mesh}.Announcement([]netip.Addr{loopback})
}

func (n *node) hear(a mdns.Announcement) { announcer{n.Mesh}.Found(a, loopback) }

func game(id string) delta.Game {
	return delta.Game{
		ID: id, Name: "The " + id, Version: "20250101", Size: 1 << 30, Downloaded: true,
		Manifest: content.Sum([]byte(id)).String(), Availability: delta.Ready,
	}
}

func (n *node) share(ids ...string) *node {
	n.t.Helper()
	var games []delta.Game
	for _, id := range ids {
		games = append(games, game(id))
	}
	if err := n.Announce(games, Presence{}); err != nil {
		n.t.Fatal(err)
	}
	return n
}

// awaitLibrary waits until n shows the other's true library and revision.
func (n *node) awaitLibrary(other *node) {
	n.t.Helper()
	want := other.ownLibrary().present()
	await(n.t, n.config.Name+" to show the library of "+other.config.Name, func() bool {
		p, ok := n.Peer(other.ID())
		return ok && p.Rev == want.Number && maps.Equal(p.Games, want.State.Games())
	})
}

func awaitAll(nodes ...*node) {
	for _, n := range nodes {
		for _, other := range nodes {
			if n != other {
				n.t.Helper()
				n.awaitLibrary(other)
			}
		}
	}
}

// comings returns the node's Joined and Left events, in order.
func (n *node) comings() []EventKind {
	n.eventsMu.Lock()
	defer n.eventsMu.Unlock()
	var kinds []EventKind
	for _, event := range n.seen {
		if event.Kind != Changed {
			kinds = append(kinds, event.Kind)
		}
	}
	return kinds
}

func (n *node) awaitComings(want ...EventKind) {
	n.t.Helper()
	await(n.t, fmt.Sprint(len(want), " events"), func() bool { return len(n.comings()) >= len(want) })
	if got := n.comings(); !slices.Equal(got, want) {
		n.t.Fatalf("events are %v, want %v", got, want)
	}
}

func (n *node) warning(code warn.Code) (warn.Warning, bool) {
	for _, w := range n.config.Warnings.List() {
		if w.Code == code {
			return w, true
		}
	}
	return warn.Warning{}, false
}

func (n *node) awaitWarning(code warn.Code) (w warn.Warning) {
	n.t.Helper()
	await(n.t, "the warning "+string(code), func() (raised bool) {
		w, raised = n.warning(code)
		return raised
	})
	return w
}
