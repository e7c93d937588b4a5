package mesh

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/internal/lan/signedset"
	"github.com/lanspread/lanspread/protocols/delta"
)

// This file has neighbours give each other the records and libraries that they lack.

// Sets returns the exchange by which neighbours catch up. Add a set to it before Start.
func (m *Mesh) Sets() *signedset.Exchange { return m.sets }

func (m *Mesh) joinSets() {
	m.sets = signedset.New(signedset.Config{
		Neighbours: m.neighbours, Open: m.openToNeighbour, Answered: m.noteExchange, Concluded: m.concludeComparison, Log: m.config.Log,
	})
	entries := func(list func(*members.Table) []members.Entry) func(peer.ID) []members.Entry {
		return func(peer.ID) []members.Entry {
			m.mu.Lock()
			defer m.mu.Unlock()
			return list(m.members)
		}
	}
	m.sets.Add(signedset.Records, signedset.Set{
		MaxSize: members.MaxRecord, Entries: entries((*members.Table).Records), Wants: m.wants, Give: m.giveRecord, Take: m.takeRecord,
	})
	m.sets.Add(signedset.Libraries, signedset.Set{
		MaxSize: delta.MaxDiff, Entries: entries((*members.Table).Libraries), Wants: m.wants, Give: m.giveLibrary, Take: m.takeLibrary,
	})
}

func (m *Mesh) neighbours() []peer.ID {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Keys(m.current))
}

// openToNeighbour is Open for a stream that is no reason to make a session, or to keep one.
func (m *Mesh) openToNeighbour(ctx context.Context, id peer.ID, protocol protocol.ID) (network.Stream, error) {
	s := m.sessionWith(id)
	if s == nil {
		return nil, ErrNoSession
	}
	return p2p.OpenOn(ctx, s.conn, protocol)
}

func (m *Mesh) noteExchange(took time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.members.NoteExchange(m.memberTime, took)
}

// wants leaves a neighbour's library to its session.
func (m *Mesh) wants(e members.Entry) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.members.Wants(e) {
		return false
	}
	for _, s := range m.current {
		if e.Kind == signedset.Libraries && s.key == e.Key {
			return false
		}
	}
	return true
}

func (m *Mesh) giveRecord(key members.Key, _ time.Time) []byte {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.untold != nil && m.untoldIsFirst && m.untold.Key == key {
		m.untold = nil // the neighbour spreads it
	}
	if member := m.members.Find(key); member != nil {
		return member.Sealed
	}
	return nil
}

func (m *Mesh) takeRecord(_ members.Key, sealed []byte, _ time.Time) error {
	record, err := members.Open(sealed)
	if err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.takeRecordLocked(record, nil)
	return nil
}

func (m *Mesh) giveLibrary(key members.Key, _ time.Time) []byte {
	var library delta.Library
	m.mu.Lock()
	if member := m.members.Find(key); member != nil {
		library = member.Library
	}
	m.mu.Unlock()
	return library.ChangeFrom(delta.Library{})
}

func (m *Mesh) takeLibrary(key members.Key, snapshot []byte, _ time.Time) error {
	library, err := delta.Library{}.Changed(snapshot)
	if err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if member := m.members.Get(key); member != nil && m.members.TakeLibrary(key, library) {
		m.showLocked(member.ID, member.Name)
	}
	return nil
}

// concludeComparison spreads what gossip seems to have lost: accusations, and the neighbour's own record.
// If that has not reached even us, the others lack it too.
func (m *Mesh) concludeComparison(id peer.ID, theirs, wanted []members.Entry) {
	m.mu.Lock()
	m.spreadAccusationsLocked(theirs)
	var missed *members.Record
	if neighbour := m.member(id); neighbour != nil && !m.hallIsStartingLocked() &&
		slices.ContainsFunc(wanted, func(e members.Entry) bool { return e.Kind == signedset.Records && e.Key == neighbour.Key }) {
		missed = neighbour.Record
	}
	m.mu.Unlock()
	if missed != nil {
		m.spread(m.life, rumourOf(missed))
	}
}
