package tcplane

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/lan/identity"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var loopback = netip.MustParseAddr("127.0.0.1")

func listen(t *testing.T, port int) (*Lane, peer.ID) {
	key, err := identity.Load(t.TempDir())
	fixture.Must(t, err)
	id, err := peer.IDFromPrivateKey(key)
	fixture.Must(t, err)
	l, err := Listen(key, loopback, port)
	fixture.Must(t, err)
	t.Cleanup(func() { fixture.Must(t, l.Close()) })
	return l, id
}

// dial tries again where a busy machine has outlasted the short time for connecting.
func dial(t *testing.T, from, to *Lane, id peer.ID) (conn *Conn, err error) {
	fixture.Await(t, "the lane to answer", func() bool {
		conn, err = from.Dial(t.Context(), id, Target{To: netip.AddrPortFrom(loopback, uint16(to.Port()))})
		failure, ok := errors.AsType[net.Error](err)
		return !ok || !failure.Timeout()
	})
	return conn, err
}

// Each message is the last that comes until it is answered, so a read that gathered too much would hang.
func TestMessagesOfEverySizeArriveWithNothingBehindThem(t *testing.T) {
	sizes := []int{1, 16 << 10, maxRecord + 1, 3, 2 * maxRecord, readBatch + maxRecord, writeBatch + 1, 1<<20 + 7, 1}
	server, serverID := listen(t, 0)
	client, clientID := listen(t, server.Port()) // a port that is taken gives way to a free one
	server.Serve(func(from peer.ID, conn *Conn) {
		defer conn.Close()
		for _, size := range sizes {
			message := make([]byte, size)
			if _, err := io.ReadFull(conn, message); err != nil || from != clientID {
				t.Errorf("%d bytes from %s: %v", size, from, err)
				return
			}
			_, _ = conn.Write(message)
		}
	})
	conn, err := dial(t, client, server, serverID)
	fixture.Must(t, err)
	defer conn.Close()
	for i, size := range sizes {
		sent, echo := fixture.Random(byte(i), size), make([]byte, size)
		_, err := io.WriteString(conn, sent)
		fixture.Must(t, err)
		if _, err := io.ReadFull(conn, echo); err != nil || string(echo) != sent {
			t.Fatalf("%d bytes came back changed, or not at all: %v", size, err)
		}
	}
}

func TestAnotherPeerOnThePortIsRefused(t *testing.T) {
	server, _ := listen(t, 0)
	client, clientID := listen(t, 0)
	server.Serve(func(_ peer.ID, conn *Conn) { conn.Close() })
	if _, err := dial(t, client, server, clientID); !errors.As(err, &sec.ErrPeerIDMismatch{}) {
		t.Errorf("got %v", err)
	}
}
