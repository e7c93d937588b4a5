package checkpoint

import (
	"context"
	"encoding/binary"
	"io"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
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

// outbox exists while its lane has a sender.
type outbox struct{ queue [][]byte }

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
	box := c.outboxes[way]
	if box == nil {
		box = &outbox{}
		c.outboxes[way] = box
		c.busy.Go(func() { c.drain(way) })
	}
	if len(box.queue) == limit {
		box.queue = slices.Delete(box.queue, 0, 1)
	}
	box.queue = append(box.queue, data)
}

func (c *Channel) drain(way lane) {
	for {
		data, ok := c.next(way)
		if !ok {
			return
		}
		if err := c.deliver(way.peer, data); err != nil && c.ctx.Err() == nil {
			c.service.log.Debug("checkpoint message not delivered", "peer", way.peer, "bytes", len(data), "error", err)
		}
	}
}

func (c *Channel) next(way lane) (data []byte, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	box := c.outboxes[way]
	if len(box.queue) == 0 || c.ctx.Err() != nil {
		delete(c.outboxes, way)
		return nil, false
	}
	data = box.queue[0]
	box.queue = slices.Delete(box.queue, 0, 1)
	return data, true
}

func (c *Channel) deliver(to peer.ID, data []byte) error {
	opening, cancel := context.WithTimeout(c.ctx, pieceTimeout)
	defer cancel()
	stream, err := c.service.open(opening, to, ID)
	if err != nil {
		return err
	}
	defer context.AfterFunc(c.ctx, func() { stream.Reset() })()
	if err := writeMessage(stream, data); err != nil {
		stream.Reset()
		return err
	}
	return stream.Close()
}

// writeMessage returns when the receiver has closed the stream.
func writeMessage(stream network.Stream, data []byte) error {
	stream.SetDeadline(time.Now().Add(pieceTimeout))
	if _, err := stream.Write(binary.AppendUvarint(nil, uint64(len(data)))); err != nil {
		return err
	}
	for part := range slices.Chunk(data, piece) {
		if _, err := stream.Write(part); err != nil {
			return err
		}
		stream.SetDeadline(time.Now().Add(pieceTimeout))
	}
	if err := stream.CloseWrite(); err != nil {
		return err
	}
	_, err := io.Copy(io.Discard, io.LimitReader(stream, 1))
	return err
}
