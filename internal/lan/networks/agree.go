package networks

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/lanspread/lanspread/internal/lan/localnet"
)

// This file has the ways in which a network comes to be agreed to.

const (
	// maxAgreed networks are kept. One more displaces the oldest.
	maxAgreed = 256
	// maxNamed holds all the addresses of all typed peers.
	maxNamed = 2048
	// firstLANPatience lets a first start wait for the cable. A PC that finds a network later may be anywhere by then.
	firstLANPatience = 10 * time.Minute
	// firstLeasePatience is how long the network of a first start may take to hand out an address.
	firstLeasePatience = 2 * time.Minute
)

// firstStart agrees to the first LANs that the PC is on.
type firstStart struct {
	// until is zero once it is over.
	until time.Time
	// awaited is nil until there is a LAN. It then has the adapters of that moment which may still get an address.
	awaited map[string]bool
}

// due returns the networks to agree to now.
func (f *firstStart) due(places []Place, now time.Time) (networks []Network) {
	if now.After(f.until) {
		f.until = time.Time{}
		return nil
	}
	awaited, found := map[string]bool{}, false
	for _, place := range places {
		if place.Kind != localnet.LAN || f.awaited != nil && !f.awaited[place.Adapter] {
			continue
		}
		if place.Settled {
			networks, found = append(networks, place.Network), true
		}
		awaited[place.Adapter] = !place.Settled || place.Subnet == linkLocal
	}
	if found && f.awaited == nil {
		f.until = now.Add(firstLeasePatience)
	}
	if found || f.awaited != nil {
		f.awaited = awaited
	}
	return networks
}

// Allow agrees to networks.
func (w *Watch) Allow(networks ...Network) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.agreeLocked(networks...)
	w.publishLocked()
}

func (w *Watch) agreeLocked(networks ...Network) {
	agreed := slices.Clone(w.config.Agreed)
	for _, network := range networks {
		if !has(agreed, network.ID()) {
			agreed = append(agreed, network)
		}
	}
	if len(agreed) > len(w.config.Agreed) {
		w.keepLocked(agreed[max(len(agreed)-maxAgreed, 0):])
	}
}

// Forget takes back the agreement to networks.
func (w *Watch) Forget(networks ...Network) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.first = firstStart{}
	maps.DeleteFunc(w.named, func(_ netip.Addr, id string) bool { return has(networks, id) })
	w.keepLocked(slices.DeleteFunc(slices.Clone(w.config.Agreed), func(n Network) bool { return has(networks, n.ID()) }))
	w.publishLocked()
}

func (w *Watch) keepLocked(agreed []Network) {
	w.config.Agreed = agreed
	if w.config.Save != nil {
		w.config.Save(agreed)
	}
}

// Name is told of an address that the user gave, and agrees to the network that it is on. An address beyond a
// router names none, so only that PC may be dealt with. Name reports whether a known network leads to ip at all.
func (w *Watch) Name(ip netip.Addr) (reached bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.readLocked()
	place, reached := w.View().Toward(ip)
	switch {
	case !reached || !place.Settled:
		return ip.IsLoopback()
	case place.Link.Contains(ip):
		w.agreeLocked(place.Network)
	case len(w.named) < maxNamed:
		w.named[ip] = place.ID
	}
	w.publishLocked()
	return true
}

// Answered is told that a named address has led to a session. If it is a private one, the router on the way is
// the party's own, and its network is agreed to. A public one shows only that the party spans the internet.
func (w *Watch) Answered(ip netip.Addr) {
	w.mu.Lock()
	defer w.mu.Unlock()
	place, reached := w.View().Toward(ip)
	if !reached || w.named[ip] != place.ID {
		return
	}
	if addr, err := manet.FromIP(ip.AsSlice()); err == nil && manet.IsPublicAddr(addr) {
		w.internet = true
	} else {
		w.agreeLocked(place.Network)
	}
	w.publishLocked()
}
