package mesh

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/lan/dial"
	"github.com/lanspread/lanspread/internal/lan/overlay"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/protocols/hello"
)

const (
	// maxPeers lets a relay be in session with all whom it carries, and with its own site.
	maxPeers = overlay.RelayRoom + 256
	// retireGrace keeps the losing one of two sessions until the peer too has seen the winner.
	retireGrace = 3 * time.Second
	// A lost peer is dialled again within redialSpread, so that a hall does not redial in one burst.
	redialSpread = time.Second
	// A session shorter than briefSession is probably failing in a loop, and its peer waits that long.
	briefSession = 3 * time.Second
)

var (
	errGoodbye   = errors.New("the peer said goodbye")
	errRestarted = errors.New("the peer has restarted")
	errReplaced  = errors.New("another connection has taken over")
	errSilent    = errors.New("the peer has fallen silent")
	errDoubted   = errors.New("the peer was doubted, and did not answer at once")
	errMoved     = errors.New("the peer has left the address of this connection")
)

// admitLocked starts the session of a handshake that went well. It waits for the caller to close greeted.
func (m *Mesh) admitLocked(at side, stream network.Stream, ours offer, theirs hello.Hello) (*session, error) {
	if ours.party != m.party.Load() {
		return nil, errOtherParty
	}
	old := m.current[theirs.PeerID]
	if err := m.objectLocked(old, theirs); err != nil {
		return nil, err
	}
	ctx, end := context.WithCancelCause(m.life)
	s := newSession(at, stream, ours, theirs, end)
	m.placeLocked(s)
	m.all[at] = s
	if !at.initiator && !m.wasCalled {
		m.wasCalled = true
		syncx.Signal(m.recordDue)
	}
	m.spawnLocked(func() { m.runSession(ctx, s) })
	switch {
	case old == nil:
		m.joinLocked(s)
	case old.run != s.run:
		m.leaveLocked(old, errRestarted)
		old.end(errRestarted)
		m.joinLocked(s)
	case s.beats(old):
		old.retireAt = time.Now().Add(retireGrace)
		s.state.Presence = old.state.Presence
		s.standing, s.gossips = old.standing, old.gossips
		m.installLocked(s)
		m.showLocked(s.id, s.card.Name)
	default:
		s.retireAt = time.Now().Add(retireGrace)
		return s, nil
	}
	if !m.card.Equal(ours.hello.Card) {
		m.sendCardLocked(s)
	}
	return s, nil
}

// objectLocked returns the reason, if there is one, why a peer that proved itself cannot have a session.
func (m *Mesh) objectLocked(old *session, theirs hello.Hello) error {
	switch {
	case m.closed:
		return errClosed
	case old == nil && len(m.current) >= maxPeers:
		return &hello.Refusal{Reason: hello.Full}
	case old != nil && slices.Contains(m.past[old.id].formerRuns, theirs.Run):
		// A run that was taken for dead is back, so two are alive. Letting it in would start a tug of war.
		m.sendLocked(old, hello.Message{Type: hello.Cloned})
		return &hello.Refusal{Reason: hello.Clone}
	default:
		return nil
	}
}

// beats decides between two sessions with one run of a peer, the same way at both ends.
func (s *session) beats(other *session) bool {
	if s.serial != other.serial {
		return s.serial > other.serial
	}
	if relayed := s.transport == p2p.Relay; relayed != (other.transport == p2p.Relay) {
		return !relayed
	}
	return s.initiator == (s.conn.LocalPeer() < s.id)
}

func (m *Mesh) installLocked(s *session) {
	m.current[s.id] = s
	s.link.Set(m.stateLocked())
	m.noteLocked(s)
}

func (m *Mesh) joinLocked(s *session) {
	m.installLocked(s)
	m.sessionsChanged = time.Now()
	close(m.joined)
	m.joined = make(chan struct{})
	m.dialer.Joined(s.id)
	m.monitor.Settled(s.id)
	delete(m.leads, s.id)
	// In a crowd most sessions are made for a download, with a member that has nothing new to tell.
	if !m.crowded || m.member(s.id) == nil {
		m.sets.Hurry()
	}
	m.showLocked(s.id, s.card.Name)
	m.config.Log.Debug("peer joined", "peer", s.id, "name", s.card.Name, "via", s.conn.RemoteMultiaddr())
}

func (m *Mesh) leaveLocked(s *session, cause error) {
	delete(m.current, s.id)
	m.sessionsChanged = time.Now()
	m.past[s.id].seen = time.Now()
	m.dialer.Left(s.id)
	m.sets.Forget(s.id)
	m.showLocked(s.id, s.card.Name)
	if !m.closed {
		m.config.Log.Debug("peer left", "peer", s.id, "name", s.card.Name, "cause", cause)
	}
}

// dismiss clears away a session that has ended, and has its peer dialled again if it did not mean to go.
func (m *Mesh) dismiss(s *session, cause error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.all, s.side)
	if m.current[s.id] != s {
		return
	}
	m.leaveLocked(s, cause)
	unanswered := errors.Is(cause, errSilent) || errors.Is(cause, errDoubted)
	if errors.Is(cause, errRested) || m.crowded && time.Since(s.restAskedAt) < helloPatience && !unanswered {
		return
	}
	m.suspectLocked(s, cause)
	if errors.Is(cause, errGoodbye) {
		m.monitor.Forget(warn.ClonedIdentity, s.id)
		return
	}
	lead := dial.Lead{
		AddrInfo: peer.AddrInfo{ID: s.id, Addrs: m.past[s.id].addrs},
		Run:      s.run, Source: dial.Lost, After: rand.N(redialSpread),
	}
	switch {
	case errors.Is(cause, errNarrow):
		lead.After = 0
	case time.Since(s.began) < briefSession:
		lead.After += briefSession
	}
	m.followLeadLocked(lead)
	if s.successor != nil {
		m.followLeadLocked(*s.successor)
	}
}
