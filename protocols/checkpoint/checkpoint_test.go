package checkpoint_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"log/slog"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/protocols/checkpoint"
	"github.com/lanspread/lanspread/protocols/internal/resolve"
)

const match = 7

var spoken = p2p.Protocol{ID: checkpoint.ID, Patience: checkpoint.Patience}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type end struct {
	host.Host
	service *checkpoint.Service
	channel *checkpoint.Channel
}

func (e *end) handle(stream network.Stream) {
	_ = spoken.Serve(context.Background(), stream, e.service.Answer) // the sender sees a refusal
}

// connect makes real hosts on loopback. The first admits the second, the second the first, and nobody the third.
func connect(t *testing.T) (a, b, stranger *end) {
	ends := [3]*end{{}, {}, {}}
	for _, e := range ends {
		h, err := libp2p.New(libp2p.ListenAddrStrings("/ip4/127.0.0.1/tcp/0"), libp2p.Transport(tcp.NewTCPTransport), libp2p.DisableRelay())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { h.Close() })
		open := func(ctx context.Context, to peer.ID, id protocol.ID) (network.Stream, error) {
			return h.NewStream(ctx, to, id)
		}
		call := func(ctx context.Context, to peer.ID, talk func(network.Stream) error) error {
			return spoken.Call(ctx, open, to, talk)
		}
		e.Host, e.service = h, checkpoint.NewService(call, slog.New(slog.DiscardHandler))
		h.SetStreamHandler(checkpoint.ID, e.handle)
		if e.channel, err = e.service.Join(match, func(id peer.ID) bool { return id != ends[2].ID() }); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(e.channel.Close)
	}
	for _, e := range []*end{ends[0], ends[2]} {
		if err := e.Connect(t.Context(), *host.InfoFromHost(ends[1])); err != nil {
			t.Fatal(err)
		}
	}
	return ends[0], ends[1], ends[2]
}

func ack(match uint32, seq uint64) []byte {
	return resolve.Message{Match: match, Body: &resolve.Ack{Seq: seq}}.Encode()
}

func (e *end) expect(t *testing.T, from *end, want []byte) {
	t.Helper()
	select {
	case got := <-e.channel.Messages():
		if got.From != from.ID() || !bytes.Equal(got.Data, want) {
			t.Fatalf("got %d bytes from %s, want %d from %s", len(got.Data), got.From, len(want), from.ID())
		}
	case <-time.After(time.Minute):
		t.Fatal("no message came")
	}
}

// raw writes bytes on a new stream, and leaves it open.
func (e *end) raw(t *testing.T, to *end, data []byte) network.Stream {
	t.Helper()
	stream, err := e.NewStream(t.Context(), to.ID(), checkpoint.ID)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stream.Reset() })
	stream.SetDeadline(time.Now().Add(time.Minute))
	_, _ = stream.Write(data) // the refusal may come before the write is through
	return stream
}

func TestMessagesArriveInOrderBothWays(t *testing.T) {
	a, b, _ := connect(t)
	for seq := range uint64(20) {
		a.channel.Send(b.ID(), ack(match, seq))
	}
	for seq := range uint64(20) {
		b.expect(t, a, ack(match, seq))
	}
	b.channel.Send(a.ID(), ack(match, 99))
	a.expect(t, b, ack(match, 99))
}

func TestLargestStateArrivesAndHoldsNothingUp(t *testing.T) {
	a, b, _ := connect(t)
	// The first stream waits until the message behind it has arrived.
	overtaken, first := make(chan struct{}), make(chan struct{}, 1)
	b.SetStreamHandler(checkpoint.ID, func(stream network.Stream) {
		select {
		case first <- struct{}{}:
			<-overtaken
		default:
		}
		b.handle(stream)
	})
	state := make([]byte, resolve.MaxState)
	_, _ = rand.NewChaCha8([32]byte{}).Read(state)
	history := resolve.History{Points: []resolve.Point{{}}}
	snapshot := resolve.Message{Match: match, Body: &resolve.Snapshot{History: history, State: state}}.Encode()
	a.channel.Send(b.ID(), snapshot)
	for len(first) == 0 {
		time.Sleep(time.Millisecond)
	}
	a.channel.Send(b.ID(), ack(match, 1))
	b.expect(t, a, ack(match, 1))
	close(overtaken)
	b.expect(t, a, snapshot)
}

func TestRefusals(t *testing.T) {
	a, b, stranger := connect(t)
	announce := func(length int, body resolve.Body) []byte {
		return append(binary.AppendUvarint(nil, uint64(length)), resolve.Message{Match: match, Body: body}.Encode()[:resolve.HeaderSize]...)
	}
	for name, c := range map[string]struct {
		from *end
		data []byte
	}{
		"a stranger":           {stranger, wire.AppendFrame(nil, ack(match, 1))},
		"another match":        {a, wire.AppendFrame(nil, ack(match+1, 1))},
		"an empty message":     {a, []byte{0}},
		"a large ack":          {a, announce(1000, &resolve.Ack{})},
		"too large a snapshot": {a, announce(resolve.MaxState+resolve.MaxHistory+1, &resolve.Snapshot{})},
		"an unknown kind":      {a, wire.AppendFrame(nil, []byte{99, 0, 0, 0, match})},
	} {
		if _, err := io.ReadAll(c.from.raw(t, b, c.data)); err == nil {
			t.Errorf("%s passes", name)
		}
	}
	a.channel.Send(b.ID(), ack(match, 2))
	b.expect(t, a, ack(match, 2))
}

func TestOnePeerCannotHoldManyStreams(t *testing.T) {
	a, b, _ := connect(t)
	unfinished := wire.AppendFrame(nil, ack(match, 1))
	ended := make(chan error, 3)
	for range cap(ended) {
		stream := a.raw(t, b, unfinished[:len(unfinished)-1])
		go func() {
			_, err := io.ReadAll(stream)
			ended <- err
		}()
	}
	if err := <-ended; err == nil || len(ended) > 0 {
		t.Errorf("the third stream: %v, and %d more have ended", err, len(ended))
	}
	b.channel.Close()
	for range 2 {
		if <-ended == nil {
			t.Error("Close did not reset a stream")
		}
	}
}

func TestUndeliverableMessageIsDroppedAndTheMatchCanBeJoinedAgain(t *testing.T) {
	a, b, _ := connect(t)
	if _, err := b.service.Join(match, nil); err == nil {
		t.Fatal("joined twice")
	}
	b.channel.Close()
	b.channel.Send(a.ID(), ack(match, 1))
	var err error
	if b.channel, err = b.service.Join(match, func(peer.ID) bool { return true }); err != nil {
		t.Fatal(err)
	}
	defer b.channel.Close()
	b.channel.Send(a.ID(), ack(match+1, 2))
	b.channel.Send(a.ID(), ack(match, 3))
	a.expect(t, b, ack(match, 3))
}
