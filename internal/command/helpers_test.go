package command

import (
	"context"
	"log/slog"
	"net/netip"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/lan/identity"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/store"
)

// theGame is the ID in the tests that need only one.
const theGame = "q3"

// pc is the commands on a real store, games folder and libp2p host.
type pc struct {
	*Commands
	t    *testing.T
	stop func()

	mu    sync.Mutex
	ended []string
}

// startPC dials the given PCs. Folders that config leaves empty are new.
func startPC(t *testing.T, config Config, peers ...*pc) *pc {
	t.Helper()
	if config.StateDir == "" {
		config.StateDir, config.GamesDir = t.TempDir(), t.TempDir()
	}
	config.Store = fixture.Value(store.Open(filepath.Join(config.StateDir, "store"), store.Options{}))
	config.Warnings, config.Log = warn.NewBoard(nil), slog.New(slog.DiscardHandler)
	p := &pc{t: t}
	quiet := func(queue.Operation) {}
	config.Listener = Listener{
		Operations: queue.Listener{Started: quiet, Progressed: quiet, Ended: p.noteEnded},
		Library:    func() {}, Details: func() {},
	}
	c, key := fixture.Value(Open(config)), fixture.Value(identity.Load(config.StateDir))
	var addrs []string
	for _, other := range peers {
		addrs = append(addrs, other.mesh.Addrs()...)
	}
	m := fixture.Value(mesh.New(mesh.Config{
		Key: key, ListenIP: netip.MustParseAddr("127.0.0.1"), Peers: addrs, Storage: config.Store, OnEvent: c.PeerChanged,
	}))
	stop := sync.OnceFunc(func() {
		c.Close()
		m.Close()
		config.Store.Close()
	})
	t.Cleanup(stop)
	fixture.Must(t, c.Connect(Network{Key: key, Mesh: m}))
	fixture.Must(t, m.Start(0))
	c.Start()
	p.Commands, p.stop = c, stop
	return p
}

func (p *pc) noteEnded(op queue.Operation, _ error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ended = append(p.ended, op.Kind)
}

func (p *pc) endedKinds() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.ended)
}

func (p *pc) dir(id string) string { return filepath.Join(p.config.GamesDir, id) }

// share writes a game's files, and returns its manifest once that is known.
func (p *pc) share(id string, tree fixture.Tree) content.Hash {
	p.t.Helper()
	fixture.Write(p.t, p.dir(id), tree)
	return fixture.Value(p.awaitIndex(p.t.Context(), id)).Manifest
}

func (p *pc) awaitOffer(id string, manifest content.Hash) {
	p.t.Helper()
	fixture.Await(p.t, "the offer of "+id, func() bool { return find(p.allOffers()[id], manifest).Whole() > 0 })
}

func (p *pc) awaitOperation(is func(queue.Operation) bool) {
	p.t.Helper()
	fixture.Await(p.t, "an operation", func() bool { return slices.ContainsFunc(p.Operations(), is) })
}

func (p *pc) listing() Game {
	games := p.List(p.mesh.Peers())
	return games[slices.IndexFunc(games, func(game Game) bool { return game.ID == theGame })]
}

type gotOrNot struct {
	GetResult
	err error
}

// startGet returns where the outcome will arrive.
func (p *pc) startGet(ctx context.Context, options GetOptions) <-chan gotOrNot {
	outcome := make(chan gotOrNot, 1)
	go func() {
		got, err := p.Get(ctx, theGame, options)
		outcome <- gotOrNot{got, err}
	}()
	return outcome
}

func isStalled(op queue.Operation) bool { return op.Stalled != "" }
