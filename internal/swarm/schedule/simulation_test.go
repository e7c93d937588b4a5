package schedule

import (
	"container/heap"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/bitset"
	"github.com/lanspread/lanspread/internal/lan/seating"
	"github.com/lanspread/lanspread/protocols/chunk"
)

// The network is a switch, or a tree of them. Each cable has a queue in each direction, which data, control and
// probes share, and each connection keeps a few segments in flight, as TCP would.
const (
	segment = 32 << 10
	// packetCost is what QUIC, UDP, IP and Ethernet add to a control message and its acknowledgement.
	packetCost = 150
)

type event struct {
	at    time.Duration
	order int
	run   func()
}

type events []event

func (e events) Len() int      { return len(e) }
func (e events) Swap(i, j int) { e[i], e[j] = e[j], e[i] }
func (e events) Less(i, j int) bool {
	return e[i].at < e[j].at || e[i].at == e[j].at && e[i].order < e[j].order
}
func (e *events) Push(x any) { *e = append(*e, x.(event)) }
func (e *events) Pop() any {
	last := (*e)[len(*e)-1]
	*e = (*e)[:len(*e)-1]
	return last
}

// room is a simulated party that runs the real Scheduler and the real choice of neighbours.
type room struct {
	random  *rand.Rand
	sizes   []int32
	latency time.Duration
	hosts   []*host

	now       time.Duration
	events    events
	scheduled int

	data, control int64
	// survey is nil in a room of one switch. chart is what it has found.
	survey *seating.Survey
	chart  seating.Chart
}

type host struct {
	*room
	index int
	plan  *Scheduler
	id    peer.ID
	port  cable
	// uplink is that of its table, or nil at the core.
	uplink  *cable
	trips   []seating.Trip
	orders  seating.Orders
	ways    []*direction
	shunned map[*host]time.Duration

	seed, gone                       bool
	startAt, arrivedAt, doneAt, next time.Duration
	sent                             int64
}

// cable is a link of the network. carried counts the bytes that went down it.
type cable struct {
	rate             float64
	upFree, downFree time.Duration
	carried          int64
}

// direction is one half of a link.
type direction struct {
	from, to        *host
	link            *Link
	back            *direction
	queue           []int
	left, inFlight  int
	closed, dialled bool
}

func newRoom(seed uint64, gameSize int) *room {
	r := &room{random: rand.New(rand.NewPCG(seed, 1)), latency: 200 * time.Microsecond}
	for gameSize > 0 {
		size := min(gameSize, 160<<10+int(r.random.ExpFloat64()*(128<<10)))
		if size > 384<<10 {
			size = 384<<10 + (size-384<<10)/4
		}
		r.sizes, gameSize = append(r.sizes, int32(size)), gameSize-size
	}
	return r
}

func (r *room) add(count int, seed bool, mbit float64, startAt time.Duration) (added []*host) {
	for range count {
		have := bitset.New(len(r.sizes))
		if seed {
			have = bitset.Full(len(r.sizes))
		}
		h := &host{
			room: r, index: len(r.hosts), plan: New(r.sizes, have, !seed, r.random.Uint64()), seed: seed,
			id: peer.ID(fmt.Sprint(r.random.Uint64())), port: cable{rate: mbit * 1e6 / 8},
			startAt: startAt + time.Duration(r.random.Int64N(int64(100*time.Millisecond))), shunned: map[*host]time.Duration{},
		}
		r.hosts, added = append(r.hosts, h), append(added, h)
		r.at(h.startAt, h.tick)
		if r.survey != nil {
			r.at(time.Duration(r.random.Int64N(int64(seating.Round))), h.probe)
		}
	}
	return added
}

func (r *room) at(when time.Duration, run func()) {
	r.scheduled++
	heap.Push(&r.events, event{when, r.scheduled, run})
}

// limit is the time of one copy over a link.
func (r *room) limit(mbit float64) time.Duration {
	var size float64
	for _, s := range r.sizes {
		size += float64(s)
	}
	return time.Duration(size * 8 / (mbit * 1e6) * float64(time.Second))
}

// finish runs until the hosts have the game, and returns when the last did, or 0 if one never does.
func (r *room) finish(hosts []*host) (last time.Duration) {
	for _, h := range hosts {
		for h.doneAt == 0 {
			next := heap.Pop(&r.events).(event)
			r.now = next.at
			if r.now > 10*time.Minute {
				return 0
			}
			next.run()
		}
		last = max(last, h.doneAt)
	}
	return last
}

func (h *host) tick() {
	if h.gone {
		return
	}
	h.plan.Tick(h.now)
	for _, w := range slices.Clone(h.ways) {
		if w.link.Whole() && h.plan.Have().IsFull() || w.link.Spent() {
			w.close()
		}
	}
	if !h.plan.Have().IsFull() && h.now >= h.next {
		h.search()
	}
	h.act()
	h.at(h.now+TickInterval, h.tick)
}

func (h *host) search() {
	h.next = h.now + 500*time.Millisecond
	if h.now-h.startAt < 200*time.Millisecond {
		h.next = h.now + 50*time.Millisecond
	}
	var others []*host
	var candidates []Candidate
	for _, i := range h.random.Perm(len(h.hosts)) {
		if other := h.hosts[i]; other != h && (other.seed || other.startAt <= h.now) {
			others = append(others, other)
			c := Candidate{
				ID: string(other.id), Table: h.chart.Tables[other.id], Whole: other.plan.Have().IsFull(), Near: true,
				Shunned: other.gone || h.now < h.shunned[other],
			}
			if w := h.wayTo(other); w != nil {
				c.Linked, c.Dialled, c.Seed = true, w.dialled, w.link.Seed()
				h.plan.Seat(h.now, w.link, h.isOutside(other))
			}
			candidates = append(candidates, c)
		}
	}
	choice := Choose(Fetcher{
		ID: string(h.id), Table: h.chart.Tables[h.id], Imports: h.plan.Imports(), Starving: h.plan.Starving(),
		Widen: h.now-max(h.startAt, h.arrivedAt) > h.plan.Patience(),
	}, candidates)
	h.plan.Assign(h.now, choice.Duties)
	for i, other := range others {
		if w := h.wayTo(other); w != nil {
			h.plan.Retire(h.now, w.link, slices.Contains(choice.Drop, i))
		}
	}
	for _, i := range choice.Link {
		other := others[i]
		h.control += 2 * (packetCost + 150 + int64(len(h.sizes))/6)
		if len(other.ways) >= MaxNeighbours || len(h.ways) >= MaxNeighbours {
			h.shunned[other] = h.now + 3*time.Second
			continue
		}
		out, back := h.connect(other), other.connect(h)
		out.back, back.back, out.dialled = back, out, true
		h.act()
		other.act()
	}
}

func (h *host) wayTo(other *host) *direction {
	if i := slices.IndexFunc(h.ways, func(w *direction) bool { return w.to == other }); i >= 0 {
		return h.ways[i]
	}
	return nil
}

func (h *host) isOutside(other *host) bool {
	return IsOutside(h.chart.Tables[h.id], h.chart.Tables[other.id], true)
}

func (h *host) connect(to *host) *direction {
	w := &direction{from: h, to: to, link: h.plan.Add(h.now, Neighbour{Has: to.plan.Have().Clone(), Near: true, Outside: h.isOutside(to), RoundTrip: 2 * h.latency})}
	h.ways = append(h.ways, w)
	return w
}

func (w *direction) close() {
	for _, side := range []*direction{w, w.back} {
		side.closed = true
		side.from.ways = slices.DeleteFunc(side.from.ways, func(other *direction) bool { return other == side })
		side.from.plan.Remove(side.from.now, side.link)
		side.from.act()
	}
}

func (h *host) act() {
	for _, action := range h.plan.Drain() {
		i := slices.IndexFunc(h.ways, func(w *direction) bool { return w.link == action.To })
		if i < 0 {
			continue
		}
		w := h.ways[i]
		if action.Update == nil {
			w.queue = append(w.queue, action.Send...)
			w.pump()
			continue
		}
		update := *action.Update
		update.Chunks = slices.Clone(update.Chunks)
		size := packetCost + encodedSize(update)
		h.control += int64(size)
		w.carry(size, func() { w.to.plan.Handle(h.now, w.back.link, update) })
	}
}

// encodedSize is at least the length of an Update's frame, and far quicker to get.
func encodedSize(update chunk.Update) int {
	size := 3 + len(`"type":"answer",`)
	for _, list := range [][]int{update.Chunks, update.Have, update.Coming, update.Lack} {
		if len(list) > 0 {
			size += len(`"coming":[],`) + len(list)*(1+len(strconv.Itoa(slices.Max(list))))
		}
	}
	return size
}

func (w *direction) carry(size int, deliver func()) {
	w.from.send(w.to, size, func() {
		if !w.closed {
			deliver()
			w.to.act()
		}
	})
}

// send passes a packet through each queue on its way.
func (h *host) send(to *host, size int, deliver func()) {
	pass := func(c *cable, free *time.Duration, delay time.Duration, next func()) {
		*free = max(h.now, *free) + time.Duration(float64(size)/c.rate*float64(time.Second))
		h.at(*free+delay, next)
	}
	arrive := func() {
		if !h.gone && !to.gone {
			pass(&to.port, &to.port.downFree, 0, deliver)
		}
	}
	enter, leave := arrive, arrive
	if h.uplink != to.uplink {
		if to.uplink != nil {
			to.uplink.carried += int64(size)
			enter = func() { pass(to.uplink, &to.uplink.downFree, 0, arrive) }
		}
		leave = enter
		if h.uplink != nil {
			leave = func() { pass(h.uplink, &h.uplink.upFree, 0, enter) }
		}
	}
	pass(&h.port, &h.port.upFree, h.latency, leave)
}

func (w *direction) pump() {
	from, to := w.from, w.to
	window := 3*segment + int(2*from.latency.Seconds()*from.port.rate)
	for w.inFlight < window && len(w.queue) > 0 {
		number := w.queue[0]
		if w.left == 0 && !w.link.Expects(number) {
			w.queue = w.queue[1:]
			continue
		}
		if w.left == 0 {
			w.left = int(from.sizes[number])
		}
		size := min(w.left, segment)
		w.left, w.inFlight = w.left-size, w.inFlight+size
		from.sent, from.data = from.sent+int64(size), from.data+int64(size)
		last := w.left == 0
		if last {
			w.queue = w.queue[1:]
		}
		w.carry(size, func() {
			if last && to.plan.Arrived(to.now, w.back.link, number) {
				to.arrivedAt = to.now
				if to.plan.Have().IsFull() {
					to.doneAt = to.now
				}
			}
			w.inFlight -= size
			w.pump()
		})
	}
}
