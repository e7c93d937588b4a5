// Package networkstest has a PC whose adapters and clock a test sets. It touches no socket.
package networkstest

import (
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/lanspread/lanspread/internal/lan/gateway"
	"github.com/lanspread/lanspread/internal/lan/localnet"
)

// Silent, as a router's hardware address, is a router that does not answer.
const Silent = "silent"

// PC is a networks.System. It is not safe for concurrent use.
type PC struct {
	// Prods counts the questions to routers.
	Prods int

	links   localnet.Links
	routers map[int]gateway.Router
	now     time.Time
}

// On returns a PC with one adapter, as Plug sets it.
func On(adapter, address, router string) *PC {
	pc := &PC{routers: map[int]gateway.Router{}, now: time.Unix(1e9, 0)}
	pc.Plug(adapter, address, router)
	return pc
}

// Plug gives an adapter an address such as 10.0.0.2/24, and a router with that hardware address unless it is empty.
// Names that begin with zt are VPNs, and with docker virtual switches. The last character must be the adapter's own.
func (pc *PC) Plug(adapter, address, router string) {
	pc.Unplug(adapter)
	prefix, index, kind := netip.MustParsePrefix(address), int(adapter[len(adapter)-1]), localnet.LAN
	if strings.HasPrefix(adapter, "zt") {
		kind = localnet.VPN
	} else if strings.HasPrefix(adapter, "docker") {
		kind = localnet.Virtual
	}
	card := net.Interface{Index: index, Name: adapter, HardwareAddr: net.HardwareAddr{2, 0, 0, 0, 0, byte(index)}}
	pc.links = append(pc.links, localnet.Link{Interface: card, Kind: kind, Prefixes: []netip.Prefix{prefix}})
	delete(pc.routers, index)
	if router != "" {
		pc.routers[index] = gateway.Router{IP: prefix.Masked().Addr().Next(), Hardware: strings.TrimPrefix(router, Silent)}
	}
}

// Unplug takes an adapter away.
func (pc *PC) Unplug(adapter string) {
	pc.links = slices.DeleteFunc(pc.links, func(l localnet.Link) bool { return l.Interface.Name == adapter })
}

// Links returns the adapters.
func (pc *PC) Links() (localnet.Links, error) { return slices.Clone(pc.links), nil }

// Routers returns the adapters' routers.
func (pc *PC) Routers() (map[int]gateway.Router, error) { return maps.Clone(pc.routers), nil }

// Prod counts.
func (pc *PC) Prod(int, netip.Addr) { pc.Prods++ }

// Source takes the first adapter that has the subnet, or else the first that has a router.
func (pc *PC) Source(to netip.Addr) netip.Addr {
	for _, link := range localnet.Preferring(pc.links, func(l localnet.Link) bool { return l.Contains(to) }) {
		if link.Contains(to) || pc.routers[link.Interface.Index].IP.IsValid() {
			return link.Prefixes[0].Addr()
		}
	}
	return netip.Addr{}
}

// Now reads the clock.
func (pc *PC) Now() time.Time { return pc.now }

// Sleep moves the clock on.
func (pc *PC) Sleep(d time.Duration) { pc.now = pc.now.Add(d) }
