package mesh

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/lan/localnet"
	"github.com/lanspread/lanspread/internal/lan/p2p"
)

// maxWays bounds what a peer with many addresses can make us try.
const maxWays = 8

var errNarrow = errors.New("the path drops QUIC's packets of full size")

// Way is one of our adapters and one address at which a peer's bulk lane may be reached from it.
type Way struct {
	// From is our address, if several adapters lead to To. Otherwise it is zero, and the system chooses.
	From netip.Addr
	To   netip.AddrPort
	// Adapter is empty for a peer on this PC or beyond a router, and MTU is then Ethernet's.
	Adapter string
	MTU     int
	// Session says that the session goes to the same address.
	Session bool
}

// Ways returns the ways to a peer's bulk lane, with the session's first. There are none if the peer has no
// lane or is relayed.
func (m *Mesh) Ways(id peer.ID) (ways []Way, inSession bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.current[id]
	if s == nil || s.transport == p2p.Relay || s.card.LanePort == 0 {
		return nil, s != nil
	}
	s.usedAt = time.Now() // only a lane that is in use asks
	var others []netip.Addr
	for _, addr := range s.card.Addrs {
		if p2p.TransportOf(addr) != p2p.Relay {
			others = append(others, p2p.IP(addr))
		}
	}
	return findWays(m.host.Links(), s.ip, others, s.card.LanePort), true
}

// findWays counts an adapter's IPv4 and IPv6 addresses as one way, so that an ordinary PC has just one.
// Two IPv4 addresses are two ways, as with a laptop whose Wi-Fi and cable are on one network.
func findWays(links localnet.Links, session netip.Addr, others []netip.Addr, port uint16) (ways []Way) {
	direct := Way{To: netip.AddrPortFrom(session, port), MTU: localnet.EthernetMTU, Session: true}
	if links.IsOwn(session) {
		return []Way{direct}
	}
	if !links.Contains(session) {
		ways = append(ways, direct)
	}
	for _, link := range links {
		for _, ip := range addressesOn(link, links, session, others) {
			way := Way{To: netip.AddrPortFrom(ip, port), Adapter: link.Interface.Name, MTU: link.Interface.MTU, Session: ip == session}
			if slices.ContainsFunc(links, func(l localnet.Link) bool { return l.Interface.Index != link.Interface.Index && l.Contains(ip) }) {
				way.From = link.Prefixes[slices.IndexFunc(link.Prefixes, func(p netip.Prefix) bool { return p.Contains(ip) })].Addr()
			}
			ways = append(ways, way)
		}
	}
	if i := slices.IndexFunc(ways, func(w Way) bool { return w.Session }); i > 0 {
		ways[0], ways[i] = ways[i], ways[0]
	}
	return ways[:min(len(ways), maxWays)]
}

// addressesOn returns the peer's addresses on one of our links that are worth telling apart.
func addressesOn(link localnet.Link, all localnet.Links, session netip.Addr, others []netip.Addr) []netip.Addr {
	var four, six []netip.Addr
	for _, ip := range slices.Concat([]netip.Addr{session}, others) {
		switch {
		case !link.Contains(ip) || all.IsOwn(ip) || slices.Contains(four, ip): // Docker gives every PC the same address
		case ip.Is4():
			four = append(four, ip)
		default:
			six = append(six, ip)
		}
	}
	switch {
	case len(six) == 0 || len(four) > 0 && six[0] != session:
		return four
	case len(four) > 1:
		return append(four, session)
	default:
		return six[:1]
	}
}

// Doubt ends a peer's session soon unless it answers, and then dials it again at all of its addresses.
func (m *Mesh) Doubt(id peer.ID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if s := m.current[id]; s != nil {
		m.doubtLocked(s)
	}
}

// Narrowed is told that the session's path drops packets of Ethernet's size. QUIC never goes back to smaller
// ones, so its session ends. The next cannot begin on QUIC, and takes TCP or another address.
func (m *Mesh) Narrowed(id peer.ID) {
	if s := m.sessionWith(id); s != nil && s.transport == p2p.QUIC {
		s.end(errNarrow)
	}
}
