// Package gateway reads which router each adapter of this PC leads to. That takes no special rights.
package gateway

import (
	"net"
	"net/netip"
	"slices"
	"strconv"
)

// discardPort is where a datagram is thrown away, by RFC 863.
const discardPort = 9

// Router is the next hop of an adapter's default route.
type Router struct {
	// IP has no zone.
	IP netip.Addr
	// Hardware is empty until the system has learnt it.
	Hardware string
}

// hop is a router as the system lists it.
type hop struct {
	adapter  int
	ip       netip.Addr
	hardware net.HardwareAddr
}

// Read returns the routers by the index of their adapter.
func Read() (map[int]Router, error) {
	hops, err := readHops()
	return choose(hops), err
}

// choose takes an adapter's lowest address, so that the choice is the same each time and IPv4 comes first.
func choose(hops []hop) map[int]Router {
	routers := map[int]Router{}
	for _, h := range hops {
		router := Router{IP: h.ip.Unmap().WithZone("")}
		if !router.IP.IsValid() || router.IP.IsUnspecified() {
			continue
		}
		if slices.ContainsFunc(h.hardware, func(b byte) bool { return b != 0 }) {
			router.Hardware = h.hardware.String()
		}
		if chosen, known := routers[h.adapter]; !known || router.IP.Less(chosen.IP) {
			routers[h.adapter] = router
		}
	}
	return routers
}

// Prod has the system look up a router's hardware address, by sending the router an empty datagram.
func Prod(adapter int, ip netip.Addr) {
	if ip.Is6() && ip.IsLinkLocalUnicast() {
		ip = ip.WithZone(strconv.Itoa(adapter))
	}
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(ip, discardPort)))
	if err == nil {
		_, _ = conn.Write(nil)
		_ = conn.Close()
	}
}

// Source returns the own address from which the system would send to ip, or the zero value. It sends nothing.
func Source(ip netip.Addr) netip.Addr {
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(ip, discardPort)))
	if err != nil {
		return netip.Addr{}
	}
	defer conn.Close()
	local, _ := conn.LocalAddr().(*net.UDPAddr)
	return local.AddrPort().Addr().Unmap()
}
