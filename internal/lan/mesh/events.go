package mesh

import (
	"context"
	"slices"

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
}

// showLocked tells of whatever has become of a peer. It is here while it is in session, or is listed by its record.
func (m *Mesh) showLocked(id peer.ID, name string) {
	was, run := m.shown[id], ""
	if s := m.current[id]; s != nil {
		run = s.run
	} else if member := m.listedMember(id); member != nil {
		run = member.Run
	}
	delete(m.shown, id)
	if run != "" {
		m.shown[id] = run
	}
	if was != "" && was != run {
		m.raiseLocked(Event{Left, id, name})
	}
	if run != "" && was != run {
		m.raiseLocked(Event{Joined, id, name})
	} else if run != "" {
		m.raiseLocked(Event{Changed, id, name})
	}
}

func (m *Mesh) raiseLocked(event Event) {
	// A change that is already waiting will find the newest state when it is delivered.
	if !m.closed && (event.Kind != Changed || !slices.Contains(m.events, event)) {
		m.events = append(m.events, event)
		syncx.Signal(m.raised)
	}
}

func (m *Mesh) deliverEvents(ctx context.Context) {
	for syncx.Await(ctx, m.raised) {
		m.mu.Lock()
		events := m.events
		m.events = nil
		m.mu.Unlock()
		for _, event := range events {
			m.config.OnEvent(event)
		}
	}
}
