package p2p

import (
	"sync"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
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

// protocolLimiter adds the limits of the protocols, which become known after the host is built.
type protocolLimiter struct {
	rcmgr.Limiter
	streams *sync.Map
}

func (l protocolLimiter) GetProtocolPeerLimits(id protocol.ID) rcmgr.Limit {
	usual := l.Limiter.GetProtocolPeerLimits(id)
	if streams, limited := l.streams.Load(id); limited {
		limit := (&rcmgr.ResourceLimits{StreamsInbound: rcmgr.LimitVal(streams.(int))}).Build(usual)
		return &limit
	}
	return usual
}

func newResourceManager(metrics bool, streamLimits *sync.Map) (network.ResourceManager, error) {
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
	return rcmgr.NewResourceManager(protocolLimiter{rcmgr.NewFixedLimiter(limits.Build(rcmgr.InfiniteLimits)), streamLimits}, options...)
}
