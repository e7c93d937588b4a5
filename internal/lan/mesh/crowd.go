package mesh

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/lan/dial"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/protocols/hello"
)

// This file chooses the sessions of a node: one with everybody or, in a crowd, a few.

const (
	// A party becomes a crowd above crowdAbove PCs, and stops being one at crowdUntil.
	crowdAbove, crowdUntil = 36, 32
	// meetTime lets those who are left of a crowd all dial each other.
	meetTime = time.Minute
	// drawsAtOnce standing sessions are dialled at a time.
	drawsAtOnce = 2
	// A PC whose record has not followed the word of it within settleTime is a stranger. One is tried every
	// strangerEvery: it may be in another part of a party that was cut in two.
	settleTime, strangerEvery = 5 * time.Second, 10 * time.Second
	// strangerCallers is about how many members try one stranger in that time.
	strangerCallers = 8
	// restAfter is how long a session that is not standing may lie unused.
	restAfter = 30 * time.Second
	// summonAfter is when a member that does not answer a dial is asked, by gossip, to dial us. In congestion
	// every dial is that slow, and a summons for each would add to it.
	summonAfter, summonAfterInCongestion = 2 * time.Second, 10 * time.Second
	// maxReaching bounds the dials that swarms, matches and other members can cause at once.
	maxReaching = 32
)

var errRested = errors.New("neither side needs the session")

// crowd is what decides on sessions. The mesh's lock guards it.
type crowd struct {
	// crowded is set while the party is a crowd, which it last was at crowdAt, in the table's time.
	crowded bool
	crowdAt time.Duration
	// listsRecords is set while a session with everybody is not to be expected, so that a record makes a peer.
	listsRecords bool
	// leads has the latest word of each PC that is not in session, and refused those that turned us away.
	leads   map[peer.ID]heardLead
	refused map[peer.ID]time.Time
	// reaching has the peers that are being dialled.
	reaching map[peer.ID]bool
	// drawing counts those dials that are for standing sessions.
	drawing              int
	doubt                members.Doubt
	rotateAt, strangerAt time.Time
}

// reviewCrowdLocked counts the party, which decides whether the dialler tries everybody.
func (m *Mesh) reviewCrowdLocked(now time.Time) {
	switch count := m.countPartyLocked(now); {
	case !m.crowded && count > crowdAbove:
		m.crowded, m.rotateAt = true, now.Add(members.RotateEvery+rand.N(members.RotateEvery))
		m.strangerAt = now.Add(strangerEvery)
		m.dialer.ForgetAll()
		for id := range m.leads {
			m.monitor.Settled(id)
		}
	case m.crowded && count <= crowdUntil:
		m.crowded = false
		for _, lead := range m.leads {
			m.dialer.Learn(lead.Lead)
		}
		for member := range m.members.All() {
			m.dialer.Learn(m.leadTo(member))
		}
	}
	if m.crowded {
		m.crowdAt = m.memberTime
	}
	if lists := m.memberTime-m.crowdAt < meetTime; lists != m.listsRecords {
		m.listsRecords = lists
		for member := range m.members.All() {
			m.showMemberLocked(member.Record)
		}
	}
}

// listedMember returns a member that counts as a peer even with no session, or nil.
func (m *Mesh) listedMember(id peer.ID) *members.Member {
	if !m.listsRecords {
		return nil
	}
	return m.member(id)
}

func (m *Mesh) tendCrowd(now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.reviewCrowdLocked(now)
	if !m.crowded {
		m.accuseAbsentLocked(now)
		return
	}
	m.drawLocked(now)
	if now.After(m.strangerAt) {
		m.strangerAt = now.Add(strangerEvery/2 + rand.N(strangerEvery))
		m.tryStrangerLocked(now)
	}
	for _, s := range m.current {
		if s.initiator && now.Sub(s.restAskedAt) > restAfter && m.mayRestLocked(s, restAfter) {
			s.restAskedAt = now
			m.sendLocked(s, hello.Message{Type: hello.Rest})
		}
	}
}

// accuseAbsentLocked finds the members that went along with all their neighbours. Once a small party has met, all
// should be in session, so those that are not have to show that they are there.
func (m *Mesh) accuseAbsentLocked(now time.Time) {
	if now.Sub(m.sessionsChanged) < settleTime {
		return
	}
	m.spreadAccusationsLocked(m.members.Accusations(func(member *members.Member) bool {
		overdue := m.memberTime-max(m.crowdAt, member.ChangedAt) >= settleTime
		return overdue && m.current[member.ID] == nil && !member.JustRefuted(m.memberTime)
	}))
}

// tryStrangerLocked dials a PC that we have lost, or one that is announced and yet no member. Everybody hears an
// announcement, so each follows it only now and then, and not at all while the hall starts. A node that has
// never been dialled always does, since strangers may have no way to reach it.
func (m *Mesh) tryStrangerLocked(now time.Time) {
	starting := m.hallIsStartingLocked()
	due := slices.DeleteFunc(m.strangersLocked(true), func(id peer.ID) bool {
		lead := m.leads[id]
		leftToOthers := m.wasCalled && rand.N(1+len(m.shown)) > strangerCallers
		return lead.Source != dial.Lost && (starting || now.Sub(lead.at) < settleTime || leftToOthers)
	})
	if len(due) > 0 {
		m.reachLocked(m.leads[due[rand.N(len(due))]].AddrInfo, nil)
	}
}

// drawLocked keeps our standing sessions at their number, and replaces the oldest now and then.
func (m *Mesh) drawLocked(now time.Time) {
	var standing, spare []*session
	for _, s := range m.current {
		if s.standing {
			standing = append(standing, s)
		} else if s.initiator {
			spare = append(spare, s)
		}
	}
	slices.SortFunc(standing, func(a, b *session) int { return a.began.Compare(b.began) })
	for len(standing) > members.OwnSessions {
		standing[0].standing, standing = false, standing[1:]
	}
	missing := members.OwnSessions - len(standing) - m.drawing
	for ; missing > 0 && len(spare) > 0; missing, spare = missing-1, spare[1:] {
		spare[0].standing = true
	}
	if missing <= 0 && m.drawing == 0 && now.After(m.rotateAt) {
		missing, m.rotateAt = 1, now.Add(members.RotateEvery/2+rand.N(members.RotateEvery))
	}
	for ; missing > 0 && m.drawing < drawsAtOnce; missing-- {
		target, found := m.drawOneLocked()
		if !found || !m.reachLocked(target, m.drawnLocked) {
			return
		}
		m.drawing++
	}
}

// drawOneLocked picks by lot among the members and the strangers. While a hall is starting, most are strangers.
func (m *Mesh) drawOneLocked() (target peer.AddrInfo, found bool) {
	ids := m.strangersLocked(false)
	for member := range m.members.All() {
		if m.current[member.ID] == nil && !m.reaching[member.ID] && !member.Walled {
			ids = append(ids, member.ID)
		}
	}
	if len(ids) == 0 {
		return target, false
	}
	id := ids[rand.N(len(ids))]
	if member := m.member(id); member != nil {
		return m.leadTo(member).AddrInfo, true
	}
	return m.leads[id].AddrInfo, true
}

// drawnLocked follows the dial of a standing session.
func (m *Mesh) drawnLocked(id peer.ID) {
	m.drawing--
	now, s := time.Now(), m.current[id]
	switch {
	case s != nil && s.initiator:
		m.doubt.Answered()
		s.standing = true
		m.drawLocked(now)
	// In a rush a dial fails because all are busy, and accusations would make them busier.
	case s == nil && m.member(id) != nil && !m.members.InRush(m.memberTime):
		m.accuseLocked(id)
		m.rotateAt = now // where one has gone, more may have
		if m.doubt.Unanswered(m.memberTime) {
			m.spreadAccusationsLocked(m.members.Accusations(func(other *members.Member) bool { return m.current[other.ID] == nil }))
		}
	}
}

// reachLocked dials a peer, unless that is under way, and then calls then with the lock held. It reports false if
// there is no room.
func (m *Mesh) reachLocked(target peer.AddrInfo, then func(peer.ID)) bool {
	if m.reaching[target.ID] {
		return true
	}
	reach := func() {
		began := time.Now()
		err := m.connect(m.life, target)
		m.mu.Lock()
		defer m.mu.Unlock()
		delete(m.reaching, target.ID)
		if s := m.current[target.ID]; s != nil && s.initiator {
			m.members.NoteExchange(m.memberTime, time.Since(began))
		}
		if err != nil && m.leads[target.ID].Source != dial.Lost {
			delete(m.leads, target.ID) // its next announcement brings it back
		}
		if then != nil {
			then(target.ID)
		}
	}
	if len(m.reaching) >= maxReaching || !m.spawnLocked(reach) {
		return false
	}
	m.reaching[target.ID] = true
	return true
}

// Reach makes sure of a session with a peer that Peers lists, and reports whether there is one.
func (m *Mesh) Reach(ctx context.Context, id peer.ID) bool { return m.sessionOnDemand(ctx, id) != nil }

func (m *Mesh) sessionOnDemand(ctx context.Context, id peer.ID) *session {
	var summon, giveUp <-chan time.Time
	for dialled := false; ; {
		m.mu.Lock()
		s, member, joined := m.current[id], m.listedMember(id), m.joined
		if s != nil {
			s.usedAt = time.Now()
		} else if member != nil && !dialled {
			dialled = m.reachLocked(m.leadTo(member).AddrInfo, nil)
		}
		if member != nil && s == nil && giveUp == nil {
			summon, giveUp = time.After(m.summonDelayLocked(member)), time.After(helloPatience)
		}
		m.mu.Unlock()
		if s != nil || member == nil {
			return s
		}
		select {
		case <-joined:
		case <-summon:
			m.spread(ctx, rumour{Summon: id})
		case <-giveUp:
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}

func (m *Mesh) summonDelayLocked(member *members.Member) time.Duration {
	switch {
	case member.Walled:
		return 0
	case m.members.Congested(m.memberTime):
		return summonAfterInCongestion
	default:
		return summonAfter
	}
}

// mayRestLocked reports whether a session can end without anybody losing sight of the peer, or any work.
func (m *Mesh) mayRestLocked(s *session, unused time.Duration) bool {
	member := m.member(s.id)
	if !m.crowded || s.standing || s.typed || s.relays || member == nil || member.Run != s.run || time.Since(s.usedAt) < unused {
		return false
	}
	return !slices.ContainsFunc(s.conn.GetStreams(), func(stream network.Stream) bool { return m.handled[stream.Protocol()] })
}
