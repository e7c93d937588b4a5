package networks

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/lanspread/lanspread/internal/lan/gateway"
	"github.com/lanspread/lanspread/internal/lan/localnet"
)

// This file works out which network an adapter is on.

const (
	// A router answers within milliseconds, so a reading waits for a new one, routerTries times routerPause at most.
	routerTries, routerPause = 10, 20 * time.Millisecond
	// After routerPatience the router is taken to be down, or never to have existed.
	routerPatience = 3 * time.Second
	// leasePatience is how long DHCP may take. Until then, every network looks like one that has no DHCP.
	leasePatience = 10 * time.Second
	// A first start waits this long for a card that has an address and no carrier.
	wakeTries, wakePause = 12, 100 * time.Millisecond
	// Readings more than sleepGap apart say nothing of each other: the PC may have been carried anywhere.
	sleepGap = 10 * time.Second
)

// System is the PC, as a Watch reads it.
type System interface {
	Links() (localnet.Links, error)
	Routers() (map[int]gateway.Router, error)
	Prod(adapter int, router netip.Addr)
	Source(to netip.Addr) netip.Addr
	// Now is the wall clock, which also runs while the PC sleeps.
	Now() time.Time
	Sleep(time.Duration)
}

type thisPC struct{ wakeTries int }

func (*thisPC) Routers() (map[int]gateway.Router, error) { return gateway.Read() }
func (*thisPC) Prod(adapter int, router netip.Addr)      { gateway.Prod(adapter, router) }
func (*thisPC) Source(to netip.Addr) netip.Addr          { return gateway.Source(to) }
func (*thisPC) Now() time.Time                           { return time.Now().Round(0) }
func (*thisPC) Sleep(d time.Duration)                    { time.Sleep(d) }

// Links waits, at a first start, for a card that is about to run. Linux may tell of its carrier a second late.
func (pc *thisPC) Links() (localnet.Links, error) {
	for ; pc.wakeTries > 0 && localnet.Waking(); pc.wakeTries-- {
		time.Sleep(wakePause)
	}
	pc.wakeTries = 0
	return localnet.Read()
}

// sighting is an adapter at the last reading.
type sighting struct {
	link    localnet.Link
	subnets []string
	router  gateway.Router
	// hardware is the router's or, while the router is down, the one that it had.
	hardware string
	// since is when it got this subnet and router, or the router fell silent. It is zero for an adapter that had
	// no router at the start.
	since time.Time
}

// sight reads the adapters.
func (w *Watch) sight(links localnet.Links, now time.Time) []sighting {
	if now.Sub(w.readAt).Abs() > sleepGap {
		w.sightings = nil
	}
	routers := w.readRouters(links)
	sightings := make([]sighting, len(links))
	for i, link := range links {
		s := sighting{link: link, subnets: subnetsOf(link), router: routers[link.Interface.Index], since: now}
		if s.router.Hardware == "" && len(link.Interface.HardwareAddr) == 0 {
			s.router = gateway.Router{} // a tunnel's router has no hardware address to wait for
		}
		s.hardware = s.router.Hardware
		old := w.lastSighting(link)
		switch {
		case old != nil && old.subnets[0] == s.subnets[0] && old.router.IP == s.router.IP:
			s.hardware = cmp.Or(s.hardware, old.hardware)
			if old.router == s.router {
				s.since = old.since
			}
		case w.readAt.IsZero() && !s.router.IP.IsValid():
			s.since = time.Time{}
		}
		sightings[i] = s
	}
	return sightings
}

func (w *Watch) lastSighting(link localnet.Link) *sighting {
	for i, s := range w.sightings {
		if s.link.Interface.Index == link.Interface.Index {
			return &w.sightings[i]
		}
	}
	return nil
}

// readRouters asks the routers whose hardware address is unknown, and waits a moment for those that are newly so.
func (w *Watch) readRouters(links localnet.Links) map[int]gateway.Router {
	before := w.routers
	for try := 0; len(links) > 0; try++ {
		if routers, err := w.system.Routers(); err == nil { // Linux fails the reading if a change interrupts it
			w.routers = routers
		}
		awaited := false
		for _, link := range links {
			index := link.Interface.Index
			router := w.routers[index]
			if !router.IP.IsValid() || router.Hardware != "" || len(link.Interface.HardwareAddr) == 0 {
				continue
			}
			if try == 0 {
				w.system.Prod(index, router.IP)
			}
			awaited = awaited || before[index] != router
		}
		if !awaited || try == routerTries {
			break
		}
		w.system.Sleep(routerPause)
	}
	return w.routers
}

func (s sighting) settled(now time.Time) bool {
	switch age := now.Sub(s.since); {
	case s.router.Hardware != "":
		return true
	case s.router.IP.IsValid():
		return age >= routerPatience
	default:
		return s.subnets[0] != linkLocal || age >= leasePatience
	}
}

// place names the network by its first subnet or, if the adapter has several, by one that is agreed to.
func (s sighting) place(agreed []Network, now time.Time) Place {
	p := Place{Link: s.link, Kind: s.link.Kind, Settled: s.settled(now)}
	if p.Kind == localnet.Virtual && s.router.IP.IsValid() {
		p.Kind = localnet.LAN
	}
	for i, subnet := range s.subnets {
		network := Network{Adapter: s.link.Interface.Name, Gateway: s.hardware, Subnet: subnet}
		known := has(agreed, network.ID())
		if i == 0 || known {
			p.Network, p.ID, p.Agreed = network, network.ID(), known && p.Settled
		}
		if known {
			break
		}
	}
	return p
}
