package mesh

import (
	"context"
	"fmt"
	"net/netip"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/internal/lan/networks"
	"github.com/lanspread/lanspread/internal/lan/signedset"
)

// This file keeps the mesh to the networks that are agreed to, and one party apart from the next.

// gossipMemory is for how many ticks the gossip router can still hand out a message that it has passed on.
const gossipMemory = 6

// Room is a network, under one passphrase. What is heard in one room is not told in another.
type Room string

func (m *Mesh) followNetworks(ctx context.Context) {
	for syncx.Await(ctx, m.config.Networks.Changed) {
		m.relocateSessions()
		m.host.CloseUnwanted()
		m.relink()
		m.config.OnNetworks()
	}
}

// relocateSessions follows a network that has turned out to be another, or that has been agreed to.
func (m *Mesh) relocateSessions() {
	m.mu.Lock()
	defer m.mu.Unlock()
	view := m.config.Networks.View()
	for _, s := range m.current {
		if !slices.ContainsFunc(view.Places, func(p networks.Place) bool { return p.ID == s.network }) {
			m.locateLocked(s, view)
		}
		m.noteLocked(s)
	}
}

func (m *Mesh) locateLocked(s *session, view *networks.View) {
	if place, reached := view.Toward(s.ip); reached {
		s.network, s.rooms = place.ID, []Room{m.roomLocked(place.ID)}
	} else if s.network == "" {
		s.rooms = m.agreedRoomsLocked(view)
	}
}

// Answers reports whether a caller may be shown who this node is. Local is the address that it called, or zero.
func (m *Mesh) Answers(caller, local netip.Addr) bool { return m.host.MayDealWith("", caller, local) }

// placeLocked notes where a new session is. If that is another party, what is known of the last one is dropped.
func (m *Mesh) placeLocked(s *session) {
	view := m.config.Networks.View()
	m.locateLocked(s, view)
	if overlap(s.rooms, m.lastRooms) {
		return
	}
	// Sessions outlast their network by a few seconds.
	over := len(m.current) == 0 || !overlap(m.agreedRoomsLocked(view), m.lastRooms)
	if over && len(m.lastRooms) > 0 {
		m.forgetPartyLocked()
	}
	m.lastRooms = append(m.lastRooms, s.rooms...)
}

func overlap(some, others []Room) bool {
	return slices.ContainsFunc(some, func(room Room) bool { return slices.Contains(others, room) })
}

func (m *Mesh) forgetPartyLocked() {
	m.lastRooms, m.gossipHold = nil, gossipMemory
	old := m.members
	m.members, m.untold, m.accused = members.NewTable(signedset.KeyOf(m.ID())), nil, nil
	for member := range old.All() {
		m.showLocked(member.ID, member.Name)
	}
	m.renewRecordLocked()
	syncx.Signal(m.recordDue)
}

func (m *Mesh) roomLocked(network string) Room { return Room(fmt.Sprint(m.partyTurn, "/", network)) }

// agreedRoomsLocked returns where this PC is on offer. With no such network, it is a room by itself.
func (m *Mesh) agreedRoomsLocked(view *networks.View) (rooms []Room) {
	for _, place := range view.Places {
		if place.Agreed {
			rooms = append(rooms, m.roomLocked(place.ID))
		}
	}
	if len(rooms) == 0 {
		return []Room{m.roomLocked("")}
	}
	return rooms
}

// Rooms returns where the party is now: the rooms of the sessions or, with none, those in which the node is on offer.
func (m *Mesh) Rooms() (rooms []Room) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, s := range m.current {
		rooms = append(rooms, s.rooms...)
	}
	if len(rooms) == 0 {
		return m.agreedRoomsLocked(m.config.Networks.View())
	}
	slices.Sort(rooms)
	return slices.Clone(slices.Compact(rooms))
}

// IsIn reports whether the session with a peer is in one of the rooms.
func (m *Mesh) IsIn(id peer.ID, rooms []Room) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.current[id]
	return s != nil && overlap(s.rooms, rooms)
}
