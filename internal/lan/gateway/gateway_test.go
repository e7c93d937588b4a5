package gateway

import (
	"maps"
	"net"
	"net/netip"
	"testing"
)

func TestEachAdapterHasOneRouter(t *testing.T) {
	ip, card := netip.MustParseAddr, net.HardwareAddr{2, 0, 0, 0, 0, 0xaa}
	got := choose([]hop{
		{1, ip("fe80::1%eth0"), net.HardwareAddr{2, 0, 0, 0, 0, 0xbb}}, {1, ip("192.168.1.1"), card}, {1, ip("192.168.1.9"), nil},
		{2, ip("fe80::1%eth1"), make(net.HardwareAddr, 6)},
		{3, ip("0.0.0.0"), nil}, {4, netip.Addr{}, nil},
	})
	want := map[int]Router{1: {ip("192.168.1.1"), "02:00:00:00:00:aa"}, 2: {ip("fe80::1"), ""}}
	if !maps.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}
