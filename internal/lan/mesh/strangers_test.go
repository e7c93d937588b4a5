package mesh

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	gossipsub "github.com/libp2p/go-libp2p-pubsub"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/dial"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/protocols/hello"
	"github.com/lanspread/lanspread/protocols/nomad"
	"github.com/lanspread/lanspread/pubsub"
)

// stranger returns a stock libp2p host, with no limits of its own, that is connected to n.
func stranger(t *testing.T, n *node, options ...libp2p.Option) host.Host {
	t.Helper()
	options = append(options, libp2p.ListenAddrStrings("/ip4/127.0.0.1/udp/0/quic-v1"), libp2p.ResourceManager(new(network.NullResourceManager)))
	h := fixture.Value(libp2p.New(options...))
	t.Cleanup(func() { _ = h.Close() })
	if err := h.Connect(t.Context(), n.info()); err != nil {
		t.Fatal(err)
	}
	return h
}

// chatter joins a topic, and counts the messages that it takes by their text.
type chatter struct {
	*pubsub.Topic
	counts sync.Map
}

func (n *node) chat() *chatter {
	c := new(chatter)
	c.Topic = fixture.Value(n.Topic("chat", func(_ peer.ID, data []byte) bool {
		count, _ := c.counts.LoadOrStore(string(data), new(atomic.Int64))
		count.(*atomic.Int64).Add(1)
		return true
	}))
	fixture.Value(c.Subscribe())
	return c
}

func (c *chatter) count(text string) int64 {
	if count, heard := c.counts.Load(text); heard {
		return count.(*atomic.Int64).Load()
	}
	return 0
}

// tell repeats a message until the listener has it: gossip may lose any one.
func (c *chatter) tell(t *testing.T, listener *chatter, text string) {
	t.Helper()
	await(t, "the message "+text, func() bool {
		_ = c.Publish(t.Context(), []byte(text))
		time.Sleep(250 * time.Millisecond)
		return listener.count(text) > 0
	})
}

func stockChat(t *testing.T, h host.Host) *gossipsub.Topic {
	return fixture.Value(fixture.Value(gossipsub.NewGossipSub(t.Context(), h, gossipsub.WithFloodPublish(true))).Join("chat"))
}

func TestSilentStreamsDoNotStarveOthers(t *testing.T) {
	t.Parallel()
	n := prepare(t, Config{})
	n.Handle("/echo", func(stream network.Stream) {
		defer stream.Close()
		_, _ = io.Copy(stream, stream)
	})
	n.start().share("doom")
	for _, id := range []protocol.ID{hello.ID, delta.ID, "/echo", gossipsub.GossipSubID_v11, ""} {
		h := stranger(t, n)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		for range 300 {
			if stream, err := h.Network().NewStream(ctx, n.ID()); err == nil && id == "" {
				_, _ = stream.Write([]byte{19}) // the start of a negotiation that never goes on
			} else if err == nil {
				_, _ = fmt.Fprintf(stream, "\x13/multistream/1.0.0\n%c%s\n", len(id)+1, id)
			}
		}
		cancel()
	}
	guest := start(t, Config{})
	guest.meet(n)
	stream := fixture.Value(guest.Open(t.Context(), n.ID(), "/echo"))
	fixture.Value(stream.Write([]byte("g")))
	if _, err := stream.Read(make([]byte, 1)); err != nil {
		t.Error(err)
	}
}

func TestAGossipFloodIsCutShortAndStarvesNobody(t *testing.T) {
	t.Parallel()
	n, friend := start(t, Config{}), start(t, Config{})
	ours, theirs := n.chat(), friend.chat()
	friend.meet(n)
	topic := stockChat(t, stranger(t, n))
	began := time.Now()
	ctx, stop := context.WithCancel(t.Context())
	var flood sync.WaitGroup
	var sent atomic.Int64
	flood.Go(func() {
		for topic.Publish(ctx, []byte("spam")) == nil && ctx.Err() == nil {
			// In bursts, since on a busy machine each pause lasts far longer than it is asked to.
			if sent.Add(1)%50 == 0 {
				_ = syncx.Sleep(ctx, 50*time.Millisecond)
			}
		}
	})
	await(t, "the flood", func() bool { return ours.count("spam") > 0 && sent.Load() > 1000 })
	theirs.tell(t, ours, "hello")
	n.share("doom")
	friend.awaitLibrary(n)
	stop()
	flood.Wait()
	if allowed := 20 + 5*time.Since(began).Seconds(); float64(max(ours.count("spam"), theirs.count("spam"))) > allowed {
		t.Errorf("%d of %d messages were taken, and %.0f are allowed", ours.count("spam"), sent.Load(), allowed)
	}
}

func TestGossipGoesOnAfterManyRestarts(t *testing.T) {
	t.Parallel()
	n, key := start(t, Config{}), newKey()
	ours := n.chat()
	for i := range 6 { // the router by itself gives up on a peer after four
		restarted := start(t, Config{Key: key})
		theirs := restarted.chat()
		restarted.meet(n)
		ours.tell(t, theirs, fmt.Sprint("to ", i))
		theirs.tell(t, ours, fmt.Sprint("from ", i))
		restarted.hang()
	}
}

func TestAPartyAdmitsItsMembersOnly(t *testing.T) {
	t.Parallel()
	member := start(t, Config{Name: "member", Party: "sesame"}).share("doom")
	start(t, Config{Name: "friend", Party: "sesame"}).meet(member)
	for _, passphrase := range []string{"Sesame", ""} {
		outsider := start(t, Config{Party: passphrase}).share("virus")
		if outsider.connect(t.Context(), member.info()) == nil || member.connect(t.Context(), outsider.info()) == nil {
			t.Errorf("%q got in", passphrase)
		}
		if w := outsider.awaitWarning(warn.PartyMismatch); !strings.Contains(w.Message, "passphrase differs") {
			t.Errorf("the outsider is told %q", w.Message)
		}
		outsider.awaitComings()
	}
	member.awaitComings(Joined)
	if a := member.announcement(); a.Hostname != "" || a.Rev != 0 {
		t.Errorf("a member announces %+v", a)
	}
}

func TestAnotherProtocolVersionIsWarnedOfUntilItIsUpdated(t *testing.T) {
	t.Parallel()
	n, other := start(t, Config{}), start(t, Config{Name: "newer"})
	a := other.announcement()
	a.ProtoVer++
	n.hear(a)
	if w := n.awaitWarning(warn.ProtocolVersion); !strings.Contains(w.Message, "newer") || len(n.host.Network().Conns()) > 0 {
		t.Errorf("the warning is %q, or the peer was dialled", w.Message)
	}
	n.hear(other.announcement())
	await(t, "the warning to go", func() bool { return len(n.config.Warnings.List()) == 0 })
}

func TestGossipReachesAllOfTwoGroupsThatMetLate(t *testing.T) {
	t.Parallel()
	const groupSize = 5 // each has a full gossip mesh before the other comes
	var nodes []*node
	var chats []*chatter
	for range 2 * groupSize {
		n := prepare(t, Config{}).start()
		nodes, chats = append(nodes, n), append(chats, n.chat())
	}
	for group := range slices.Chunk(nodes, groupSize) {
		announce(group...)
		awaitAll(group...)
	}
	announce(nodes...)
	awaitAll(nodes...)
	for _, listener := range chats {
		if listener.count("hello") == 0 {
			chats[0].tell(t, listener, "hello")
		}
	}
}

func TestAWrongDigestEndsTheSessionAndWhatWasHeld(t *testing.T) {
	t.Parallel()
	n, honest := start(t, Config{}), start(t, Config{}).share("doom")
	honest.meet(n)
	_ = honest.Close()
	greeting := honest.offerLocked(n.ID()).hello
	n.awaitComings(Joined, Left)

	// The same peer returns, and sends a change that does not lead to the digest which it states.
	h := stranger(t, n, libp2p.Identity(honest.config.Key))
	greet := func() hello.Summary {
		return fixture.Value(hello.Greet(fixture.Value(h.NewStream(t.Context(), n.ID(), hello.ID)), n.ID(), nil, greeting)).Holds
	}
	if held := greet(); held != greeting.Summary {
		t.Fatalf("the node holds %+v, want %+v", held, greeting.Summary)
	}
	change := nomad.Message{Sender: 2, Base: 1, Diff: []byte(`{"removed":["doom"],"library_digest":"wrong"}`)}
	_ = wire.WriteFrame(fixture.Value(h.NewStream(t.Context(), n.ID(), delta.ID)), change.Append([]byte{1}))
	n.awaitComings(Joined, Left, Joined, Left)
	await(t, "the connection to close", func() bool { return len(h.Network().Conns()) == 0 })
	if held := greet(); held.Rev != 0 || held.Games != 0 {
		t.Errorf("the node still holds %+v", held)
	}
}

// A stock host answers "na", reads the hello that follows as nonsense, and resets the stream.
// The reset may overtake the answer.
func TestAStockHostKeepsTheConnectionThatWeMade(t *testing.T) {
	t.Parallel()
	n := start(t, Config{})
	for _, listen := range []string{"/ip4/127.0.0.1/tcp/0", "/ip4/127.0.0.1/udp/0/quic-v1"} {
		stock := fixture.Value(libp2p.New(libp2p.ListenAddrStrings(listen)))
		defer stock.Close()
		for range 30 {
			err := n.connect(t.Context(), *host.InfoFromHost(stock))
			if !errors.Is(err, dial.ErrRefused) || len(n.host.Network().ConnsToPeer(stock.ID())) != 1 {
				t.Fatalf("%s was not taken for a stock host: %v", listen, err)
			}
			_ = n.host.Network().ClosePeer(stock.ID())
		}
	}
}
