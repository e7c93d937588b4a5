package mesh

import (
	"context"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
)

// EventKind says what happened to a peer.
type EventKind int

// A peer that restarted is Left, then Joined. Changed is for its library, presence, name or route.
const (
	Joined EventKind = iota
	Left
	Changed
)

// Event is a change among the peers. Peer gives the state, which may be newer than the event.
type Event struct {
	Kind EventKind
	Peer peer.ID
	Name string
	// Met is set if a session with it has just begun. In a crowd a peer joins without one, and may get one later.
	Met bool
}

// eventQueue lets events be raised under the mesh's lock and delivered outside it.
type eventQueue struct {
	wake chan struct{}

	mu      sync.Mutex
	pending []Event
}

func newEventQueue() *eventQueue { return &eventQueue{wake: make(chan struct{}, 1)} }

// showLocked tells of whatever has become of a peer. It is here while it is in session, or is a member.
func (m *Mesh) showLocked(id peer.ID, name string, met bool) {
	was, run := m.shown[id], ""
	if s := m.current[id]; s != nil {
		run = s.run
	} else if member := m.member(id); member != nil {
		run = member.Run
	}
	delete(m.distant, id) // a session or a record is better word than a hint
	delete(m.shown, id)
	if run != "" {
		m.shown[id] = run
	}
	if m.closed {
		return
	}
	if was != "" && was != run {
		m.events.add(Event{Left, id, name, false})
	}
	if run != "" && was != run {
		m.events.add(Event{Joined, id, name, met})
	} else if run != "" {
		m.events.add(Event{Changed, id, name, met})
	}
}

func (q *eventQueue) add(event Event) {
	q.mu.Lock()
	// A change that is already waiting will find the newest state when it is delivered.
	if event.Kind != Changed || !slices.Contains(q.pending, event) {
		q.pending = append(q.pending, event)
	}
	q.mu.Unlock()
	syncx.Signal(q.wake)
}

func (q *eventQueue) take() []Event {
	q.mu.Lock()
	defer q.mu.Unlock()
	events := q.pending
	q.pending = nil
	return events
}

func (m *Mesh) deliverEvents(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-m.events.wake:
			for _, event := range m.events.take() {
				m.config.OnEvent(event)
			}
		}
	}
}

// awaitToken takes a token, and reports whether ctx is still alive.
func awaitToken(ctx context.Context, tokens <-chan struct{}) bool {
	select {
	case <-ctx.Done():
		return false
	case <-tokens:
		return true
	}
}
