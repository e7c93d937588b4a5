package ipfs

import (
	"sync"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
)

// maxStreamsPerPeer bounds memory, since each stream may hold a message of 4 MiB. A client needs one. It
// keeps that open while it has nothing to ask, so there can be no deadline.
const maxStreamsPerPeer = 16

// rationedHost resets a peer's inbound streams past maxStreamsPerPeer.
type rationedHost struct {
	host.Host

	mu   sync.Mutex
	open map[peer.ID]int
}

func ration(h host.Host) *rationedHost { return &rationedHost{Host: h, open: map[peer.ID]int{}} }

func (h *rationedHost) SetStreamHandler(id protocol.ID, handler network.StreamHandler) {
	h.Host.SetStreamHandler(id, func(stream network.Stream) {
		from := stream.Conn().RemotePeer()
		defer h.count(from, -1)
		if h.count(from, 1) > maxStreamsPerPeer {
			_ = stream.ResetWithError(network.StreamResourceLimitExceeded)
			return
		}
		handler(stream)
	})
}

func (h *rationedHost) count(from peer.ID, change int) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	count := h.open[from] + change
	if h.open[from] = count; count == 0 {
		delete(h.open, from)
	}
	return count
}
