package overlay

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/base/syncx"
)

const (
	// reservationLife is so long because a client refuses one that has ended by its own clock, which
	// may be years off. A reservation ends with its connection in any case.
	reservationLife = 50 * 365 * 24 * time.Hour
	// RelayRoom is the largest party, all of which may be behind one NAT.
	RelayRoom = 1024
	// relayBuffer is per direction of a circuit. The default 2 KiB costs a system call for each packet.
	relayBuffer = 32 << 10
	// A stock relay's reservation lasts an hour.
	renewReservation = 20 * time.Minute
	retryReservation = 3 * time.Second
)

// newRelay lifts the limits that cut a circuit after 128 KiB or two minutes.
func newRelay(config Config) (*relay.Relay, error) {
	options := []relay.Option{relay.WithResources(relay.Resources{
		ReservationTTL:        reservationLife,
		MaxReservations:       RelayRoom,
		MaxReservationsPerIP:  RelayRoom,
		MaxReservationsPerASN: RelayRoom,
		MaxCircuits:           RelayRoom,
		BufferSize:            relayBuffer,
	})}
	if config.Metrics != nil {
		options = append(options, relay.WithMetricsTracer(relay.NewMetricsTracer(relay.WithRegisterer(config.Metrics))))
	}
	return relay.New(config.Host, options...)
}

// reservation is a key for one call of UseRelay; two for one relay overlap when it reconnects.
type reservation struct{ relay peer.ID }

// UseRelay keeps us reachable through a connected relay until ctx ends. libp2p's AutoRelay would do so
// only if the relay's address is public, which on a campus or a VPN it is not.
func (o *Overlay) UseRelay(ctx context.Context, id peer.ID, at ma.Multiaddr) {
	suffix, err := ma.NewMultiaddr("/p2p/" + id.String() + "/p2p-circuit")
	if err != nil {
		return
	}
	held := &reservation{id}
	defer o.setCircuit(held, nil)
	for {
		pause := renewReservation
		if _, err := client.Reserve(ctx, o.config.Host, peer.AddrInfo{ID: id}); err != nil {
			o.config.Log.Debug("no reservation at the relay", "relay", held.relay, "error", err)
			pause = retryReservation
		} else {
			o.setCircuit(held, at.Encapsulate(suffix))
		}
		if syncx.Sleep(ctx, pause) != nil {
			return
		}
	}
}

func (o *Overlay) setCircuit(held *reservation, addr ma.Multiaddr) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.circuits[held] = addr
	if addr == nil {
		delete(o.circuits, held)
	}
	o.config.Relayed(ma.Unique(slices.Collect(maps.Values(o.circuits))))
}
