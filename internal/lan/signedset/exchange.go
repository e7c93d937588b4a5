package signedset

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/lan/p2p"
)

// Protocol carries one comparison. Its patience lets the largest signed list cross half a megabit a second.
var Protocol = p2p.Protocol{ID: "/lanspread/sets/1.0.0", Patience: 40 * time.Second, Streams: 4}

const (
	// quickPause is the least time between two comparisons, and slowPause the most, on average.
	quickPause = 500 * time.Millisecond
	slowPause  = 15 * time.Second
	// A neighbour that stalls holds up the next comparison for stallTime, and the items asked of it for claimTime.
	stallTime = 5 * time.Second
	claimTime = 2 * time.Second
)

// Set is what the owner of a set gives to an Exchange. Its functions must be safe for concurrent use.
type Set struct {
	// MaxSize bounds an item.
	MaxSize int
	// Entries returns those of the items that a neighbour may have.
	Entries func(neighbour peer.ID) []Entry
	// Wants reports whether the item of a neighbour's entry would be news.
	Wants func(Entry) bool
	// Give encodes an item, or returns nil if it has gone. Take checks it and keeps it. Each is told one time for
	// all items of a comparison, so that they can tell the age of an item though their clocks differ.
	Give func(key Key, now time.Time) []byte
	Take func(key Key, item []byte, now time.Time) error
}

// Config is what an Exchange needs.
type Config struct {
	// Neighbours returns the peers in session, and Open opens a stream to one of them.
	Neighbours func() []peer.ID
	Open       p2p.Opener
	// Answered is told how long a neighbour took to send its sums.
	Answered func(took time.Duration)
	// Concluded follows a comparison that found differences, with the neighbour's entries and those that we asked for.
	Concluded func(neighbour peer.ID, theirs, wanted []Entry)
	Log       *slog.Logger
}

// Exchange compares a node's sets with those of its neighbours.
type Exchange struct {
	config Config
	sets   [kindCount]Set
	// hurried holds a token when a comparison cannot wait, and changed when all neighbours are due one.
	hurried, changed chan struct{}

	mu         sync.Mutex
	comparedAt map[peer.ID]time.Time
	// claims has when each item that is on its way was asked for.
	claims map[Entry]time.Time
}

// New returns an Exchange with no sets.
func New(config Config) *Exchange {
	return &Exchange{
		config: config, hurried: make(chan struct{}, 1), changed: make(chan struct{}, 1),
		comparedAt: map[peer.ID]time.Time{}, claims: map[Entry]time.Time{},
	}
}

// Add enters a set. Call it before Run and Answer.
func (x *Exchange) Add(kind Kind, set Set) { x.sets[kind] = set }

// Hurry has the next comparison made at once.
func (x *Exchange) Hurry() { syncx.Signal(x.hurried) }

// Spread has all neighbours compared with, for a new item that is too large for gossip.
func (x *Exchange) Spread() { syncx.Signal(x.changed) }

// Pause returns the mean time until the next comparison. It doubles while they bring no news.
func Pause(last time.Duration, news bool) time.Duration {
	if news {
		return quickPause
	}
	return min(2*max(last, quickPause), slowPause)
}

// Run compares until ctx ends, and waits for its comparisons.
func (x *Exchange) Run(ctx context.Context) {
	var calls sync.WaitGroup
	defer calls.Wait()
	calls.Go(func() {
		for syncx.Await(ctx, x.changed) {
			for _, neighbour := range x.config.Neighbours() {
				calls.Go(func() { x.call(ctx, neighbour) })
			}
			_ = syncx.Sleep(ctx, quickPause)
		}
	})
	for pause, next := slowPause, time.After(slowPause); ; {
		select {
		case <-x.hurried:
			pause = 0
		case <-next:
		case <-ctx.Done():
			return
		}
		neighbour, found := x.choose()
		if !found {
			next = time.After(slowPause)
			continue
		}
		began, news, done := time.Now(), true, make(chan bool, 1)
		calls.Go(func() { done <- x.call(ctx, neighbour) })
		select {
		case news = <-done:
		case <-time.After(stallTime):
		}
		pause = Pause(pause, news)
		next = time.After(pause/2 + rand.N(pause))
		// A slow comparison shows busy PCs, which more of them would not help.
		_ = syncx.Sleep(ctx, quickPause+time.Since(began))
	}
}

// choose prefers a neighbour that has not been compared with, since that may know another part of the party.
func (x *Exchange) choose() (chosen peer.ID, found bool) {
	neighbours := x.config.Neighbours()
	if len(neighbours) == 0 {
		return "", false
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	return slices.MinFunc(neighbours, func(a, b peer.ID) int { return x.comparedAt[a].Compare(x.comparedAt[b]) }), true
}

func (x *Exchange) noteCompared(neighbour peer.ID) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.comparedAt[neighbour] = time.Now()
}

// Forget is told when a peer is no neighbour any longer.
func (x *Exchange) Forget(neighbour peer.ID) {
	x.mu.Lock()
	defer x.mu.Unlock()
	delete(x.comparedAt, neighbour)
}

// call reports whether it is worth comparing again soon.
func (x *Exchange) call(ctx context.Context, neighbour peer.ID) (news bool) {
	x.noteCompared(neighbour)
	err := Protocol.Call(ctx, x.config.Open, neighbour, func(stream network.Stream) (err error) {
		news, err = x.compare(stream)
		return err
	})
	if err != nil {
		x.config.Log.Debug("no comparison", "peer", neighbour, "error", err)
	}
	return news || err != nil
}

// Answer is the server's side of Protocol.
func (x *Exchange) Answer(stream network.Stream) error {
	x.noteCompared(stream.Conn().RemotePeer())
	news, err := x.compare(stream)
	if news {
		x.Hurry()
	}
	return err
}
