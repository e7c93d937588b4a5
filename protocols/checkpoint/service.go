// Package checkpoint is the stream protocol by which the peers of a match repair it: checkpoints and their acks,
// state transfers, and dumps. It carries the Messages of a rollback.Engine, which runs the resolution algorithm.
//
// A stream holds one message: an unsigned-varint length, then that many bytes. The receiver closes the stream when it has
// the message, and resets it to refuse. docs/dev/netplay-protocol.md gives the limits.
package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// ID names the protocol.
const ID protocol.ID = "/lanspread/checkpoint/1.0.0"

const (
	// Patience is the time for each piece of a message: any link that can carry a match is faster than that.
	Patience = 10 * time.Second
	piece    = 1 << 20
	// StreamsPerMatch is how many one peer may have open to us, on its two lanes together.
	StreamsPerMatch = 2 * maxReading
	// inboxSize lets every other player have two messages waiting for the match's next tick.
	inboxSize = 32
)

func paced(stream network.Stream) *wire.Paced {
	return &wire.Paced{Stream: stream, Step: piece, Patience: Patience}
}

// Caller opens a stream of the protocol, and has talk use it for no longer than ctx lasts.
type Caller func(ctx context.Context, to peer.ID, talk func(network.Stream) error) error

// Service serves the protocol for all the matches of a node.
type Service struct {
	call Caller
	log  *slog.Logger

	mu       sync.Mutex
	channels map[uint32]*Channel
}

// NewService makes a service, whose Answer is to be served under ID.
func NewService(call Caller, log *slog.Logger) *Service {
	return &Service{call: call, log: log, channels: map[uint32]*Channel{}}
}

// Message is what a peer sent, for Engine.ReceiveMessage.
type Message struct {
	From peer.ID
	Data []byte
}

// Channel carries the messages of one match.
type Channel struct {
	service *Service
	match   uint32
	admit   func(peer.ID) bool
	inbox   chan Message

	ctx     context.Context
	cancel  context.CancelFunc
	busy    sync.WaitGroup // the senders; added to under mu while ctx is live
	reading *syncx.Quota[lane]

	mu       sync.Mutex
	outboxes map[lane]chan []byte // each exists while its lane has a sender
}

// Join opens the channel of a match, whose number is its rollback.Config.Match. Only the peers that admit accepts are
// listened to. It is called from many goroutines.
func (s *Service) Join(match uint32, admit func(peer.ID) bool) (*Channel, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.channels[match] != nil {
		return nil, fmt.Errorf("this node is in match %d already", match)
	}
	c := &Channel{
		service: s, match: match, admit: admit, inbox: make(chan Message, inboxSize),
		outboxes: map[lane]chan []byte{}, reading: syncx.NewQuota[lane](maxReading),
	}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	s.channels[match] = c
	return c, nil
}

var errStranger = errors.New("not a peer of any match here")

func (s *Service) channel(match uint32, from peer.ID) (*Channel, error) {
	s.mu.Lock()
	c := s.channels[match]
	s.mu.Unlock()
	if c == nil || !c.admit(from) {
		return nil, errStranger
	}
	return c, nil
}

// Messages delivers what the peers send. It is never closed.
func (c *Channel) Messages() <-chan Message { return c.inbox }

// Close drops whatever is under way, and waits for the senders.
func (c *Channel) Close() {
	c.service.mu.Lock()
	if c.service.channels[c.match] == c {
		delete(c.service.channels, c.match)
	}
	c.service.mu.Unlock()
	c.mu.Lock()
	c.cancel()
	c.mu.Unlock()
	c.busy.Wait()
}
