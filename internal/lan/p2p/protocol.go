package p2p

import (
	"context"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
)

// Protocol is one in which a caller asks and a server answers, with its limits.
type Protocol struct {
	ID protocol.ID
	// Patience is the deadline of a stream. A talk that is meant to last moves it on.
	Patience time.Duration
	// Streams is how many one peer may have open to us. The resource manager refuses any more.
	Streams int
}

// Opener opens a stream to a peer.
type Opener func(context.Context, peer.ID, protocol.ID) (network.Stream, error)

// Talk is one side's part on a stream. The stream is closed after it, or reset if it has failed.
type Talk func(network.Stream) error

// Call opens a stream and has talk use it, for no longer than ctx lasts.
func (p Protocol) Call(ctx context.Context, open Opener, to peer.ID, talk Talk) error {
	opening, cancel := context.WithTimeout(ctx, p.Patience)
	defer cancel()
	stream, err := open(opening, to, p.ID)
	if err != nil {
		return err
	}
	return p.Serve(ctx, stream, talk)
}

// Serve has talk use a stream, for no longer than ctx lasts.
func (p Protocol) Serve(ctx context.Context, stream network.Stream, talk Talk) error {
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()
	_ = stream.SetDeadline(time.Now().Add(p.Patience))
	err := talk(stream)
	if err != nil {
		_ = stream.Reset()
	} else {
		_ = stream.Close() // it fails if the other side has all that it wanted, and has hung up
	}
	return err
}

// Limit has the resource manager hold each peer to the protocol's number of streams. Call it before Listen.
func (h *Host) Limit(p Protocol) { h.streamLimits.Store(p.ID, p.Streams) }
