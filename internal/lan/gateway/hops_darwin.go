package gateway

import (
	"net/netip"

	"golang.org/x/net/route"
	"golang.org/x/sys/unix"
)

func readHops() (hops []hop, err error) {
	routes, err := readTable(unix.AF_UNSPEC, unix.RTF_GATEWAY)
	if err != nil {
		return nil, err
	}
	for _, r := range routes {
		// A VPN's route for 0.0.0.0/1 passes too. It names that adapter's router just as well.
		if ipOf(r.Addrs[unix.RTAX_DST]).IsUnspecified() {
			hops = append(hops, hop{adapter: r.Index, ip: ipOf(r.Addrs[unix.RTAX_GATEWAY])})
		}
	}
	for _, family := range []int{unix.AF_INET, unix.AF_INET6} {
		// Without the neighbours, the routers are still known, as ones that have not answered.
		neighbours, _ := readTable(family, unix.RTF_LLINFO)
		for _, n := range neighbours {
			link, known := n.Addrs[unix.RTAX_GATEWAY].(*route.LinkAddr)
			for i, h := range hops {
				if known && h.adapter == n.Index && h.ip == ipOf(n.Addrs[unix.RTAX_DST]) {
					hops[i].hardware = link.Addr
				}
			}
		}
	}
	return hops, nil
}

// readTable returns the routes with a flag, each of which has a destination and a gateway.
func readTable(family, flag int) (routes []*route.RouteMessage, err error) {
	table, err := route.FetchRIB(family, unix.NET_RT_FLAGS, flag)
	if err != nil {
		return nil, err
	}
	messages, err := route.ParseRIB(unix.NET_RT_FLAGS, table)
	for _, message := range messages {
		if r, isRoute := message.(*route.RouteMessage); isRoute && len(r.Addrs) > unix.RTAX_GATEWAY {
			routes = append(routes, r)
		}
	}
	return routes, err
}

func ipOf(addr route.Addr) netip.Addr {
	switch addr := addr.(type) {
	case *route.Inet4Addr:
		return netip.AddrFrom4(addr.IP)
	case *route.Inet6Addr:
		return netip.AddrFrom16(addr.IP)
	default:
		return netip.Addr{}
	}
}
