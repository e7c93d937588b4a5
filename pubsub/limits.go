package pubsub

import (
	"context"
	"slices"
	"sync"
	"time"

	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"golang.org/x/time/rate"
)

const (
	// One author's messages on one topic: several times what any part of lanspread publishes.
	messagesPerSecond = 5
	messageBurst      = 20
	// One neighbour's stream is read at readRate bytes a second, and each read counts as at least
	// readCost. That is some 150 messages a second: a flood waits in its sender's buffers, not in our queues.
	readRate  = 256 << 10
	readBurst = 128 << 10
	readCost  = 512
	// maxBudgets is twice the largest party.
	maxBudgets = 2048
	// Peers may name this many topics that we have not joined, of this length.
	maxTopics    = 256
	maxTopicName = 256
	// settle lets the peer's router note the end of our earlier stream first. Noted later, that would
	// wipe the subscriptions which the new stream has brought.
	settle = 200 * time.Millisecond
)

// budgets is a rate limit for each peer.
type budgets struct {
	rate  rate.Limit
	burst int

	mu     sync.Mutex
	byPeer map[peer.ID]*rate.Limiter
}

func newBudgets(perSecond rate.Limit, burst int) *budgets {
	return &budgets{rate: perSecond, burst: burst, byPeer: map[peer.ID]*rate.Limiter{}}
}

func (b *budgets) of(id peer.ID) *rate.Limiter {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.byPeer[id] == nil {
		if len(b.byPeer) >= maxBudgets {
			clear(b.byPeer)
		}
		b.byPeer[id] = rate.NewLimiter(b.rate, b.burst)
	}
	return b.byPeer[id]
}

// pacedHost is the host as the router sees it.
type pacedHost struct {
	host.Host
	stopped    <-chan struct{}
	neighbours *budgets
}

func newPacedHost(ctx context.Context, h host.Host) pacedHost {
	return pacedHost{h, ctx.Done(), newBudgets(readRate, readBurst)}
}

func (h pacedHost) SetStreamHandler(id protocol.ID, handler network.StreamHandler) {
	h.Host.SetStreamHandler(id, func(stream network.Stream) {
		handler(&pacedStream{stream, h.stopped, h.neighbours.of(stream.Conn().RemotePeer())})
	})
}

func (h pacedHost) NewStream(ctx context.Context, id peer.ID, protocols ...protocol.ID) (network.Stream, error) {
	select {
	case <-time.After(settle):
		return h.Host.NewStream(network.WithNoDial(ctx, "gossip follows connections"), id, protocols...)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Connect declines the router's wish to dial the peers that a neighbour recommends.
func (pacedHost) Connect(context.Context, peer.AddrInfo) error { return network.ErrNoConn }

type pacedStream struct {
	network.Stream
	stopped <-chan struct{}
	budget  *rate.Limiter
}

func (s *pacedStream) Read(p []byte) (int, error) {
	n, err := s.Stream.Read(p[:min(len(p), readBurst)])
	if wait := s.budget.ReserveN(time.Now(), max(n, readCost)).Delay(); wait > 0 && err == nil {
		select {
		case <-time.After(wait):
		case <-s.stopped:
		}
	}
	return n, err
}

// topicFilter bounds the topics whose subscribers the router keeps track of.
type topicFilter struct {
	mu    sync.Mutex
	known map[string]bool
}

func newTopicFilter() *topicFilter { return &topicFilter{known: map[string]bool{}} }

func (f *topicFilter) allow(name string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.known[name] = true
}

func (f *topicFilter) CanSubscribe(name string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.known) < maxTopics && len(name) <= maxTopicName {
		f.known[name] = true
	}
	return f.known[name]
}

func (f *topicFilter) FilterIncomingSubscriptions(_ peer.ID, wishes []*pb.RPC_SubOpts) ([]*pb.RPC_SubOpts, error) {
	return slices.DeleteFunc(wishes, func(wish *pb.RPC_SubOpts) bool { return !f.CanSubscribe(wish.GetTopicid()) }), nil
}
