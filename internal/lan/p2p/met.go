package p2p

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/lan/networks"
)

// meetings are the PCs that are no strangers. The host deals with them on any network, for as long as
// the network on which they were met is agreed to.
type meetings struct {
	mu sync.Mutex
	by map[peer.ID]meeting
}

type meeting struct {
	network string
	// ips are the only addresses from which it is answered there, since a handshake shows the caller who we are.
	ips []netip.Addr
}

// Meet notes the network on which a peer was met, and its addresses. With no network, it is a stranger again.
func (h *Host) Meet(id peer.ID, network string, addrs []ma.Multiaddr) {
	m := &h.meetings
	m.mu.Lock()
	defer m.mu.Unlock()
	if network == "" {
		delete(m.by, id)
		return
	}
	met := meeting{network: network}
	for _, addr := range addrs {
		if TransportOf(addr) != Relay {
			met.ips = append(met.ips, IP(addr).WithZone(""))
		}
	}
	if m.by == nil {
		m.by = map[peer.ID]meeting{}
	}
	m.by[id] = met
}

// has reports whether the peer has been met or, with no ID, whether one that has is at ip.
func (m *meetings) has(view *networks.View, id peer.ID, ip netip.Addr) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if id != "" {
		return view.IsAgreed(m.by[id].network)
	}
	for _, met := range m.by {
		if slices.Contains(met.ips, ip.WithZone("")) && view.IsAgreed(met.network) {
			return true
		}
	}
	return false
}

// MayDealWith reports whether the agreed networks allow any exchange with a peer at remote. The ID is empty
// before a handshake, and local is our end of the connection, if that is known.
func (h *Host) MayDealWith(id peer.ID, remote, local netip.Addr) bool {
	if remote.IsLoopback() {
		return true
	}
	view := h.config.Networks.Fresh()
	if view.Offers(remote) && !view.Hides(local, remote) {
		return true
	}
	return h.meetings.has(view, id, remote) && view.Reaches(remote)
}

// CloseUnwanted closes the connections that the agreed networks no longer allow.
func (h *Host) CloseUnwanted() {
	for _, conn := range h.Network().Conns() {
		if !h.mayKeep(conn.RemotePeer(), conn) {
			_ = conn.Close()
		}
	}
}
