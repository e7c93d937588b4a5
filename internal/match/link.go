package match

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/nomad"
)

// linkProtocol opens with the match's ID in four bytes, big-endian. Frames follow in both directions, each with its
// kind in the first byte. A peer that leaves closes the stream, and any other end is a reset.
const linkProtocol protocol.ID = "/lanspread/match/1.0.0"

// The kinds of frame. An empty frame, or one of another kind, only shows that the peer is there.
const (
	viewFrame   = 1
	packetFrame = 2
	// crowdedFrame tells a spectator that there is no room for one more.
	crowdedFrame = 3
)

const (
	heartbeat = time.Second
	// linkTimeout ends a link whose peer is silent, or takes nothing.
	linkTimeout = 3 * absentAfter
	// lastWrite is the time that a link has left once its table closes.
	lastWrite = 200 * time.Millisecond
)

// link is a stream to one peer of a match. It carries both sides' views, and packets where there are no datagrams.
type link struct {
	table  *table
	stream network.Stream
	// packets is the connection's queue of datagrams or, if it has none, streamed.
	packets, streamed chan []byte
	wake              chan struct{}
	// wish is the peer's last on this link. The table's lock guards it.
	wish    lobby.Wish
	crowded atomic.Bool

	mu    sync.Mutex
	views *nomad.Endpoint[lobby.View]
}

func writeOpening(w io.Writer, id uint32) error {
	_, err := w.Write(binary.BigEndian.AppendUint32(nil, id))
	return err
}

func readOpening(stream network.Stream) (id uint32, err error) {
	stream.SetReadDeadline(time.Now().Add(linkTimeout))
	err = binary.Read(stream, binary.BigEndian, &id)
	return id, err
}

// serveLink runs a link to its end.
func (t *table) serveLink(stream network.Stream) {
	l := &link{
		table: t, stream: stream, streamed: make(chan []byte, sendQueue), wake: make(chan struct{}, 1),
		views: nomad.NewEndpoint(lobby.ViewType(t.terms.Players)),
	}
	queue, release := t.service.datagrams.use(stream.Conn())
	defer release()
	l.packets = queue
	if queue == nil {
		l.packets = l.streamed
	}
	c := t.attach(l)
	if c == nil {
		stream.Reset()
		return
	}
	ctx, stop := context.WithCancel(t.life)
	var writer sync.WaitGroup
	writer.Go(func() { l.write(ctx) })
	err := l.read(c)
	if t.life.Err() == nil {
		stream.Reset()
	}
	stop()
	writer.Wait()
	t.detach(c, l, errors.Is(err, io.EOF))
}

func (l *link) read(from *contact) error {
	reader := bufio.NewReader(l.stream)
	for l.table.life.Err() == nil {
		l.stream.SetReadDeadline(time.Now().Add(linkTimeout))
		frame, err := wire.ReadFrame(reader, lobby.MaxView)
		if err != nil {
			return err
		}
		if err := l.take(from, frame); err != nil {
			l.table.log.Debug("bad frame of a match", "peer", from.id, "error", err)
			return err
		}
	}
	return nil
}

func (l *link) take(from *contact, frame []byte) error {
	switch {
	case len(frame) == 0 || frame[0] < viewFrame || frame[0] > crowdedFrame:
		l.table.hear(from)
	case frame[0] == viewFrame:
		return l.takeView(from, frame[1:])
	case frame[0] == packetFrame:
		l.table.deliver(from.id, frame[1:])
	default:
		l.table.takeRefusal(from)
	}
	return nil
}

func (l *link) takeView(from *contact, data []byte) error {
	message, err := nomad.Parse(data)
	if err != nil {
		return err
	}
	l.mu.Lock()
	advanced, err := l.views.Receive(message)
	view := l.views.Remote().State
	l.mu.Unlock()
	if advanced {
		l.table.takeView(from, l, view)
	}
	syncx.Signal(l.wake)
	return err
}

// show has our view sent.
func (l *link) show(view nomad.Numbered[lobby.View]) {
	l.mu.Lock()
	l.views.Set(view)
	l.mu.Unlock()
	syncx.Signal(l.wake)
}

func (l *link) write(ctx context.Context) {
	defer context.AfterFunc(ctx, func() { l.stream.SetDeadline(time.Now().Add(lastWrite)) })()
	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	for {
		var frame []byte
		select {
		case <-ctx.Done():
			l.stream.Close()
			return
		case packet := <-l.streamed:
			frame = append([]byte{packetFrame}, packet...)
		case <-beat.C:
			frame = l.due()
		case <-l.wake:
			frame = l.due()
			if frame == nil {
				continue
			}
		}
		if ctx.Err() == nil {
			l.stream.SetWriteDeadline(time.Now().Add(linkTimeout))
		}
		if wire.WriteFrame(l.stream, frame) != nil {
			// The reader may yet find that the peer has left in good order.
			time.Sleep(lastWrite)
			l.stream.Reset()
			return
		}
	}
}

func (l *link) due() []byte {
	if l.crowded.Swap(false) {
		return []byte{crowdedFrame}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if message, due := l.views.Poll(time.Now()); due {
		return message.Append([]byte{viewFrame})
	}
	return nil
}
