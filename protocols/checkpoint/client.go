package checkpoint

import (
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
)

const (
	// bulkSize parts messages that hold a state from those that must not wait behind one.
	bulkSize = 256 << 10
	// The queues to one peer hold a few seconds of retries, and a dump beside a snapshot. Then the oldest gives way.
	smallQueue = 32
	bulkQueue  = 2
)

// lane is one of the two ways to a peer. Within a lane, messages keep their order.
type lane struct {
	peer peer.ID
	bulk bool
}

// Send queues one of an engine's Output.Messages, and returns at once. A message that cannot be delivered is dropped,
// since the engine tries again.
func (c *Channel) Send(to peer.ID, data []byte) {
	way, limit := lane{peer: to}, smallQueue
	if len(data) > bulkSize {
		way.bulk, limit = true, bulkQueue
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ctx.Err() != nil {
		return
	}
	if c.outboxes[way] == nil {
		c.outboxes[way] = make(chan []byte, limit)
		c.busy.Go(func() { c.drain(way) })
	}
	syncx.Offer(c.outboxes[way], data)
}

func (c *Channel) drain(way lane) {
	for {
		data, ok := c.next(way)
		if !ok {
			return
		}
		err := c.service.call(c.ctx, way.peer, func(stream network.Stream) error { return writeMessage(stream, data) })
		if err != nil && c.ctx.Err() == nil {
			c.service.log.Debug("checkpoint message not delivered", "peer", way.peer, "bytes", len(data), "error", err)
		}
	}
}

func (c *Channel) next(way lane) (data []byte, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.outboxes[way]) == 0 || c.ctx.Err() != nil {
		delete(c.outboxes, way)
		return nil, false
	}
	return <-c.outboxes[way], true
}

// writeMessage returns when the receiver has closed the stream.
func writeMessage(stream network.Stream, data []byte) error {
	if err := paced(stream).WriteFrame(data); err != nil {
		return err
	}
	stream.SetDeadline(time.Now().Add(Patience))
	if err := stream.CloseWrite(); err != nil {
		return err
	}
	_, err := io.Copy(io.Discard, io.LimitReader(stream, 1))
	return err
}
