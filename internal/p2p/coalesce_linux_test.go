package p2p

import (
	"bytes"
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/lanspread/lanspread/internal/fixture"
)

// segmentsOf is the control message that has the kernel send one write as packets of this size.
func segmentsOf(size int) []byte {
	control := make([]byte, unix.CmsgSpace(2))
	header := (*unix.Cmsghdr)(unsafe.Pointer(&control[0]))
	header.Level, header.Type = unix.IPPROTO_UDP, unix.UDP_SEGMENT
	header.SetLen(unix.CmsgLen(2))
	binary.NativeEndian.PutUint16(control[unix.CmsgLen(0):], uint16(size))
	return control
}

func TestRunsComeApartIntoThePacketsThatWereSent(t *testing.T) {
	listen := func() *net.UDPConn {
		socket, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, 0)))
		check(t, err)
		t.Cleanup(func() { _ = socket.Close() })
		return socket
	}
	receiver := coalescing(listen()).(*coalescingSocket)
	type packet struct {
		data []byte
		from string
	}
	var sent []packet
	for i, run := range []struct{ length, size int }{{14 * fullPacket, fullPacket}, {30, 30}, {2500, 1200}, {0, 1}, {900, 100}} {
		sender, data := listen(), []byte(fixture.Random(byte(i), run.length))
		_, _, err := sender.WriteMsgUDP(data, segmentsOf(run.size), receiver.LocalAddr().(*net.UDPAddr))
		check(t, err)
		for part := range slices.Chunk(data, run.size) {
			sent = append(sent, packet{part, sender.LocalAddr().String()})
		}
		if run.length == 0 {
			sent = append(sent, packet{nil, sender.LocalAddr().String()})
		}
	}

	batch := make([]ipv4.Message, 8)
	for i := range batch {
		batch[i] = ipv4.Message{Buffers: [][]byte{make([]byte, fullPacket)}, OOB: make([]byte, maxControl)}
	}
	_ = receiver.SetReadDeadline(time.Now().Add(time.Minute))
	for len(sent) > 0 {
		count, err := receiver.ReadBatch(batch, 0)
		check(t, err)
		for _, got := range batch[:count] {
			if want := sent[0]; !bytes.Equal(got.Buffers[0][:got.N], want.data) || got.Addr.String() != want.from {
				t.Fatalf("got %d bytes from %s, want %d from %s", got.N, got.Addr, len(want.data), want.from)
			}
			sent = sent[1:]
		}
	}
}
