package signedset

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// node holds words, each of which is named by its hash.
type node struct {
	*Exchange
	host host.Host
	// failures is how many streams are yet to fail, and given counts the words that were sent.
	failures, given atomic.Int32

	mu    sync.Mutex
	words map[Key]string
}

func newNode(t *testing.T, words ...string) *node {
	n := &node{words: map[Key]string{}}
	n.host = fixture.Value(libp2p.New(libp2p.ListenAddrStrings("/ip4/127.0.0.1/tcp/0"), libp2p.DisableRelay(), libp2p.DisableMetrics()))
	t.Cleanup(func() { _ = n.host.Close() })
	n.Exchange = New(Config{
		Neighbours: n.host.Network().Peers, Open: n.open, Log: slog.New(slog.DiscardHandler),
		Answered: func(time.Duration) {}, Concluded: func(peer.ID, []Entry, []Entry) {},
	})
	n.Add(Notes, Set{
		MaxSize: 10,
		Entries: func(peer.ID) (entries []Entry) {
			for key := range n.held() {
				entries = append(entries, Entry{Kind: Notes, Key: key})
			}
			return entries
		},
		Wants: func(e Entry) bool { return n.held()[e.Key] == "" },
		Give: func(key Key, _ time.Time) []byte {
			n.given.Add(1)
			return []byte(n.held()[key])
		},
		Take: func(_ Key, word []byte, _ time.Time) error {
			n.learn(string(word))
			return nil
		},
	})
	n.learn(words...)
	n.host.SetStreamHandler(Protocol.ID, func(stream network.Stream) { _ = Protocol.Serve(t.Context(), stream, n.Answer) })
	return n
}

func (n *node) open(ctx context.Context, to peer.ID, id protocol.ID) (network.Stream, error) {
	if n.failures.Add(-1) >= 0 {
		return nil, errors.New("the connection broke")
	}
	return n.host.NewStream(ctx, to, id)
}

func (n *node) learn(words ...string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, word := range words {
		n.words[KeyOf(word)] = word
	}
}

func (n *node) held() map[Key]string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return maps.Clone(n.words)
}

func (n *node) has(words ...string) bool {
	return slices.Equal(slices.Sorted(maps.Values(n.held())), words)
}

func (n *node) meet(t *testing.T, others ...*node) *node {
	for _, other := range others {
		fixture.Must(t, n.host.Connect(t.Context(), *host.InfoFromHost(other.host)))
	}
	return n
}

func (n *node) run(t *testing.T) *node {
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() { n.Run(t.Context()) })
	return n
}

func TestOneComparisonGivesEachSideWhatItLacks(t *testing.T) {
	t.Parallel()
	b := newNode(t, "both", "quake")
	a := newNode(t, "both", "doom").meet(t, b)
	if news := a.call(t.Context(), b.host.ID()); !news || !a.has("both", "doom", "quake") {
		t.Fatalf("news is %v, and the caller has %v", news, a.held())
	}
	fixture.Await(t, "the server's part", func() bool { return b.has("both", "doom", "quake") })
	if news := a.call(t.Context(), b.host.ID()); news || a.given.Load()+b.given.Load() != 2 {
		t.Errorf("news is %v again, and %d words were sent", news, a.given.Load()+b.given.Load())
	}
}

func TestAComparisonIsRepeatedUntilItGetsThrough(t *testing.T) {
	t.Parallel()
	a := newNode(t).meet(t, newNode(t, "doom"))
	a.failures.Store(2)
	a.run(t).Hurry()
	fixture.Await(t, "the word", func() bool { return a.has("doom") })
}

func TestWhatIsSpreadReachesAllNeighboursThoughOneIsSilent(t *testing.T) {
	t.Parallel()
	silent, b, c := newNode(t), newNode(t), newNode(t)
	var hungUp atomic.Bool
	silent.host.SetStreamHandler(Protocol.ID, func(stream network.Stream) {
		_, _ = io.Copy(io.Discard, stream)
		hungUp.Store(true)
	})
	newNode(t, "doom").meet(t, silent, b, c).run(t).Spread()
	fixture.Await(t, "the word", func() bool { return b.has("doom") && c.has("doom") })
	if hungUp.Load() {
		t.Error("it came only when the silent one had been given up")
	}
}

func TestAnItemIsAskedOfOneNeighbourUntilThatStalls(t *testing.T) {
	t.Parallel()
	n, doom := newNode(t), []Entry{{Kind: Notes, Key: KeyOf("doom")}}
	first, second := n.claim(doom), n.claim(doom)
	n.claims[doom[0]] = time.Now().Add(-2 * claimTime)
	if third := n.claim(doom); len(first) != 1 || len(second) != 0 || len(third) != 1 {
		t.Errorf("it was asked for %d, %d and %d times", len(first), len(second), len(third))
	}
}

func TestOnlyWhatWasOfferedIsGivenAndThatOnce(t *testing.T) {
	t.Parallel()
	n := newNode(t, "open", "secret")
	open, secret := Entry{Kind: Notes, Key: KeyOf("open")}, Entry{Kind: Notes, Key: KeyOf("secret")}
	for _, asked := range [][]Entry{{secret}, {open, open}, {{Kind: Lists}}} {
		var sent bytes.Buffer
		if err := n.give(&sent, []Entry{open}, asked); err == nil || sent.Len() > 0 {
			t.Errorf("%v brought %q and %v", asked, sent.Bytes(), err)
		}
	}
	if err := n.take(bytes.NewReader(wire.AppendFrame(nil, make([]byte, 11))), []Entry{{Kind: Notes}}); !errors.Is(err, wire.ErrTooLarge) {
		t.Errorf("an item past its size gave %v", err)
	}
}

func FuzzEntries(f *testing.F) {
	f.Add(EncodeEntries([]Entry{{Key: 7, Version: 9, Accused: true}, {Kind: Libraries, Gone: true}}))
	f.Add(EncodeEntries([]Entry{{Kind: kindCount}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		entries, err := ParseEntries(data)
		if err == nil && !slices.Equal(entries, fixture.Value(ParseEntries(EncodeEntries(entries)))) {
			t.Error("the entries change on the way")
		}
		if slices.ContainsFunc(entries, func(e Entry) bool { return e.Kind >= kindCount }) {
			t.Errorf("%v were taken", entries)
		}
	})
}
