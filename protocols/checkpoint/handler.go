package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/protocols/internal/resolve"
)

// maxReading is how many messages of one peer's lane we read at once. It sends one at a time, and the other
// covers a stream that it has given up while we have not noticed.
const maxReading = 2

var errBusy = errors.New("too many messages at once")

// Answer reads one message from a stream, and gives it to its match.
func (s *Service) Answer(stream network.Stream) error {
	err := s.receive(stream)
	if err != nil {
		s.log.Debug("checkpoint message refused", "peer", stream.Conn().RemotePeer(), "error", err)
	}
	return err
}

func (s *Service) receive(stream network.Stream) error {
	in := paced(stream)
	length, err := wire.ReadUvarint(in)
	if err != nil {
		return err
	}
	header := make([]byte, min(length, resolve.HeaderSize))
	if _, err := io.ReadFull(in, header); err != nil {
		return err
	}
	match, limit, err := resolve.Header(header)
	if err != nil {
		return err
	}
	if length > uint64(limit) {
		return fmt.Errorf("%w: %d bytes, and the limit is %d", wire.ErrTooLarge, length, limit)
	}
	c, err := s.channel(match, stream.Conn().RemotePeer())
	if err != nil {
		return err
	}
	return c.receive(stream, header, int(length))
}

func (c *Channel) receive(stream network.Stream, header []byte, length int) error {
	way := lane{peer: stream.Conn().RemotePeer(), bulk: length > bulkSize}
	if !c.reading.Take(way) {
		return errBusy
	}
	defer c.reading.Release(way)
	defer context.AfterFunc(c.ctx, func() { stream.Reset() })()
	data := make([]byte, length)
	if _, err := io.ReadFull(paced(stream), data[copy(data, header):]); err != nil {
		return err
	}
	select {
	case c.inbox <- Message{From: way.peer, Data: data}:
		return nil
	case <-c.ctx.Done():
		return c.ctx.Err()
	case <-time.After(Patience):
		return errors.New("the match does not take its messages")
	}
}
