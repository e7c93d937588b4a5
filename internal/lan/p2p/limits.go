package p2p

import (
	"github.com/libp2p/go-libp2p/core/network"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/x/rate"
)

// libp2p scales its limits with the PC's memory and takes a subnet for one host. These are fixed, for a
// party of a thousand that starts at once; what one peer can hold is a small share of each.
const (
	maxConns = 4096
	// maxConnsPerIP allows for all 1,024 PCs that a relay carries behind one NAT, while each tries both transports.
	maxConnsPerIP   = 2048
	maxConnsPerPeer = 8
	// maxStreamsPerPeer, in each direction, is what QUIC allows on one connection.
	maxStreamsPerPeer = 256
	maxStreams        = 64 * 1024
	// maxWindowsPerPeer is the memory that a peer's streams may reserve: 256 KiB each over TCP, and
	// room for a few to grow.
	maxWindowsPerPeer = 256 << 20
	// connsPerSecond from one address also bounds how fast a passphrase can be guessed.
	connsPerSecond = 20
)

func newResourceManager(metrics bool) (network.ResourceManager, error) {
	limits := rcmgr.PartialLimitConfig{
		System: rcmgr.ResourceLimits{Conns: maxConns, Streams: maxStreams},
		PeerDefault: rcmgr.ResourceLimits{
			Conns:           maxConnsPerPeer,
			StreamsInbound:  maxStreamsPerPeer,
			StreamsOutbound: maxStreamsPerPeer,
			Memory:          maxWindowsPerPeer,
		},
	}
	perIP := rate.Limit{RPS: connsPerSecond, Burst: maxConnsPerIP}
	options := []rcmgr.Option{
		rcmgr.WithLimitPerSubnet(
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 32, ConnCount: maxConnsPerIP}},
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 128, ConnCount: maxConnsPerIP}}),
		rcmgr.WithConnRateLimiters(&rate.Limiter{SubnetRateLimiter: rate.SubnetLimiter{
			IPv4SubnetLimits: []rate.SubnetLimit{{PrefixLength: 32, Limit: perIP}},
			IPv6SubnetLimits: []rate.SubnetLimit{{PrefixLength: 128, Limit: perIP}},
		}}),
	}
	if !metrics {
		options = append(options, rcmgr.WithMetricsDisabled())
	}
	return rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(limits.Build(rcmgr.InfiniteLimits)), options...)
}
