package gateway

import (
	"net"
	"net/netip"

	"github.com/jsimonetti/rtnetlink/v2"
	"golang.org/x/sys/unix"
)

func readHops() ([]hop, error) {
	conn, err := rtnetlink.Dial(nil)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	routes, err := conn.Route.List()
	if err != nil {
		return nil, err
	}
	hops := defaultHops(routes)
	if len(hops) == 0 {
		return nil, nil
	}
	// Without the neighbours, the routers are still known, as ones that have not answered.
	neighbours, _ := conn.Neigh.List()
	for _, n := range neighbours {
		if n.Attributes == nil || n.State&(unix.NUD_INCOMPLETE|unix.NUD_FAILED) != 0 {
			continue
		}
		for i, h := range hops {
			if h.adapter == int(n.Index) && n.Attributes.Address.Equal(h.ip.AsSlice()) {
				hops[i].hardware = n.Attributes.LLAddress
			}
		}
	}
	return hops, nil
}

func defaultHops(routes []rtnetlink.RouteMessage) (hops []hop) {
	add := func(adapter uint32, gateway net.IP) {
		if ip, valid := netip.AddrFromSlice(gateway); valid {
			hops = append(hops, hop{adapter: int(adapter), ip: ip})
		}
	}
	for _, route := range routes {
		if route.DstLength != 0 {
			continue
		}
		add(route.Attributes.OutIface, route.Attributes.Gateway)
		for _, next := range route.Attributes.Multipath {
			add(next.Hop.IfIndex, next.Gateway)
		}
	}
	return hops
}
