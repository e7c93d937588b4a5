package networks

import (
	"maps"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/lan/gateway"
	"github.com/lanspread/lanspread/internal/lan/localnet"
)

// freshFor is shorter than any PC takes from one network to another.
const freshFor = 400 * time.Millisecond

// Config sets up a Watch. The zero value agrees to nothing.
type Config struct {
	// Only keeps the node to one of the PC's addresses, and off every network while the PC lacks it.
	Only netip.Addr
	// Everywhere offers the node on any network, with no agreement.
	Everywhere bool
	// Agreed is what Save was last given. First says that it has never been called.
	Agreed []Network
	First  bool
	// Save is given all agreements when one has changed. It must not call the Watch.
	Save func([]Network)
	// System is nil for this PC.
	System System
}

// Watch follows the networks that this PC is on. Its methods are safe for concurrent use.
type Watch struct {
	// Changed holds a token while a change of the View has yet to be followed.
	Changed chan struct{}

	system System
	view   atomic.Pointer[View]

	mu        sync.Mutex
	config    Config
	readAt    time.Time
	sightings []sighting
	routers   map[int]gateway.Router
	first     firstStart
	// named has the addresses beyond a router that the user gave, each with the network that led to it then.
	named map[netip.Addr]string
	// internet is set once a public one of them has answered.
	internet bool
}

// NewWatch takes the first reading.
func NewWatch(config Config) *Watch {
	w := &Watch{Changed: make(chan struct{}, 1), system: config.System, config: config, named: map[netip.Addr]string{}}
	if w.system == nil && config.First {
		w.system = &thisPC{wakeTries}
	} else if w.system == nil {
		w.system = &thisPC{}
	}
	if config.Only.IsUnspecified() {
		w.config.Only = netip.Addr{}
	}
	if config.First {
		w.first.until = w.system.Now().Add(firstLANPatience)
	}
	w.view.Store(&View{})
	w.Read()
	select {
	case <-w.Changed: // nobody has seen an earlier view
	default:
	}
	return w
}

// View returns the last reading. It never waits.
func (w *Watch) View() *View { return w.view.Load() }

// Fresh returns a reading that is new enough to decide about a stranger.
func (w *Watch) Fresh() *View {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.system.Now().Sub(w.readAt).Abs() >= freshFor {
		w.readLocked()
	}
	return w.View()
}

// Read takes a reading.
func (w *Watch) Read() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.readLocked()
}

// AwaitSettled takes readings until every router has had its time to answer.
func (w *Watch) AwaitSettled() {
	w.Read()
	awaited := func(p Place) bool { return !p.Settled && p.Subnet != linkLocal }
	for range 1 + routerPatience/freshFor {
		if slices.ContainsFunc(w.View().Places, awaited) {
			w.system.Sleep(freshFor)
			w.Read()
		}
	}
}

// Release ends Config.Only.
func (w *Watch) Release() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.config.Only = netip.Addr{}
	w.readLocked()
}

func (w *Watch) readLocked() {
	// Linux fails a reading that a change interrupts. The last one then stands, and is no fresher.
	if links, err := w.readLinks(); err == nil {
		now := w.system.Now()
		w.sightings, w.readAt = w.sight(links, now), now
		w.agreeLocked(w.first.due(w.placesLocked(), now)...)
	}
	w.publishLocked()
}

func (w *Watch) readLinks() (localnet.Links, error) {
	only := w.config.Only
	if only.IsLoopback() {
		return nil, nil
	}
	links, err := w.system.Links()
	if only.IsValid() {
		links = slices.DeleteFunc(links, func(l localnet.Link) bool { return len(localnet.Links{l}.Only(only)) == 0 })
	}
	return links, err
}

func (w *Watch) placesLocked() (places []Place) {
	for _, s := range w.sightings {
		place := s.place(w.config.Agreed, w.readAt)
		place.Agreed = place.Agreed || w.config.Everywhere
		places = append(places, place)
	}
	return places
}

func (w *Watch) publishLocked() {
	v := &View{
		Places: w.placesLocked(), Agreed: w.config.Agreed, Only: w.config.Only,
		everywhere: w.config.Everywhere, internet: w.internet, named: maps.Clone(w.named), source: w.system.Source,
	}
	for _, place := range v.Places {
		link := localnet.Links{place.Link}.Only(v.Only)
		v.Links = append(v.Links, link...)
		if place.Agreed {
			v.Offered = append(v.Offered, link...)
		}
	}
	if !w.view.Swap(v).equal(v) {
		syncx.Signal(w.Changed)
	}
}
