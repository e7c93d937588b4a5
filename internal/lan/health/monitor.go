// Package health turns what the network does into warnings that a player can act on.
// It has no clock or goroutine of its own.
package health

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/warn"
)

const (
	// memory is how long trouble with a peer is shown with no new sign of it. A refused peer is tried
	// again within 90 s.
	memory = 150 * time.Second
	// unreachableAfter gives a peer whose firewall stops our dial the time to dial us.
	unreachableAfter = 5 * time.Second
	// silenceLimit is three times the pause between the queries of a node that is alone.
	silenceLimit = 15 * time.Second
	// settledSilenceLimit holds after a change of address for a node that kept its peers. They do not answer
	// a node that they know, so it hears only their own queries, which may be over a minute apart.
	settledSilenceLimit = 90 * time.Second
	// skewLimit is far beyond a clock that was merely set by hand, and below any time zone's error.
	skewLimit = 10 * time.Minute
	// maxTroubles bounds what forged announcements can make us keep.
	maxTroubles = 1024
)

type troubleKey struct {
	code warn.Code
	peer peer.ID
}

type trouble struct {
	label       string
	first, last time.Time
	// confirmed is false for a peer that has been seen but has not yet failed a dial.
	confirmed bool
	// otherSubnet is set for a peer that announces no address that we may dial.
	otherSubnet bool
}

// Monitor collects signs of trouble, and keeps one warning for each kind up to date.
type Monitor struct {
	board *warn.Board

	mu       sync.Mutex
	troubles map[troubleKey]trouble
	// listening is when the links last changed, and heard whether mDNS has come in since.
	listening time.Time
	heard     bool
	// heardBefore is what heard was for some earlier links.
	heardBefore bool
}

// New returns a monitor that raises its warnings on board.
func New(board *warn.Board) *Monitor {
	return &Monitor{board: board, troubles: map[troubleKey]trouble{}}
}

// Note records trouble with a peer: warn.ProtocolVersion, PartyMismatch, ClonedIdentity or PeerUnreachable.
// The label is how the warning names the peer.
func (m *Monitor) Note(code warn.Code, id peer.ID, label string, now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.note(troubleKey{code, id}, label, now, true)
}

// Seen records an announcement of a peer with which we have no session.
func (m *Monitor) Seen(id peer.ID, label string, now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.note(troubleKey{warn.PeerUnreachable, id}, label, now, false)
}

// SeenInOtherSubnet records an announcement of a peer that is on our link, and in none of our subnets.
func (m *Monitor) SeenInOtherSubnet(id peer.ID, label string, now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	key := troubleKey{warn.PeerUnreachable, id}
	m.note(key, label+" in another subnet", now, true)
	if t, kept := m.troubles[key]; kept {
		t.otherSubnet = true
		m.troubles[key] = t
	}
}

func (m *Monitor) note(key troubleKey, label string, now time.Time, confirmed bool) {
	t, known := m.troubles[key]
	if !known {
		if len(m.troubles) >= maxTroubles {
			return
		}
		t.first = now
	}
	m.troubles[key] = trouble{label: label, first: t.first, last: now, confirmed: t.confirmed || confirmed}
}

// DialFailed is trouble only for a peer that has been Seen: any other has probably gone home.
func (m *Monitor) DialFailed(id peer.ID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	key := troubleKey{warn.PeerUnreachable, id}
	if t, seen := m.troubles[key]; seen {
		t.confirmed = true
		m.troubles[key] = t
	}
}

// Settled forgets trouble with a peer that has joined or said goodbye. A clone is not settled by that.
func (m *Monitor) Settled(id peer.ID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, code := range []warn.Code{warn.PeerUnreachable, warn.ProtocolVersion, warn.PartyMismatch} {
		delete(m.troubles, troubleKey{code, id})
	}
}

// Forget drops one kind of trouble with a peer.
func (m *Monitor) Forget(code warn.Code, id peer.ID) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.troubles, troubleKey{code, id})
}

// ForgetAll drops one kind of trouble with every peer.
func (m *Monitor) ForgetAll(code warn.Code) {
	m.mu.Lock()
	defer m.mu.Unlock()
	maps.DeleteFunc(m.troubles, func(key troubleKey, _ trouble) bool { return key.code == code })
}

// Listening says that mDNS has begun on a new set of links.
func (m *Monitor) Listening(now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.heardBefore = m.heardBefore || m.heard
	m.listening, m.heard = now, false
}

// Heard says that another node's mDNS has come in.
func (m *Monitor) Heard() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.heard = true
}

// Facts is the state of things at a review.
type Facts struct {
	Now time.Time
	// NoLink says that the node should be on a network and is on none.
	NoLink bool
	// Quiet says that the node is on offer on no network, and so does not listen for multicast.
	Quiet bool
	// InParty says that the node has a passphrase.
	InParty bool
	// Peers counts sessions, and LocalPeers those on our own links.
	Peers, LocalPeers int
	// Skews has, for each peer, how far its clock is ahead of ours.
	Skews []time.Duration

	// inOurSubnet and inOtherSubnet say where the peers are that cannot be reached. The monitor fills them in.
	inOurSubnet, inOtherSubnet bool
}

// Review raises and clears the warnings.
func (m *Monitor) Review(facts Facts) {
	m.mu.Lock()
	maps.DeleteFunc(m.troubles, func(_ troubleKey, t trouble) bool { return facts.Now.Sub(t.last) > memory })
	labels := map[warn.Code][]string{}
	for key, t := range m.troubles {
		if !m.worthTelling(key, t, facts.Now) {
			continue
		}
		labels[key.code] = append(labels[key.code], t.label)
		if key.code == warn.PeerUnreachable {
			facts.inOtherSubnet = facts.inOtherSubnet || t.otherSubnet
			facts.inOurSubnet = facts.inOurSubnet || !t.otherSubnet
		}
	}
	silent := m.silent(facts)
	m.mu.Unlock()

	m.show(warn.NoInterface, facts.NoLink, noInterface)
	// With only distant peers, this PC is meant to be alone on its LAN.
	silent = silent && !facts.NoLink && !facts.Quiet && (facts.Peers == 0 || facts.LocalPeers > 0)
	m.show(warn.NoMulticast, silent, func() (string, string) { return noMulticast(facts.LocalPeers) })
	skew := medianSkew(facts.Skews)
	m.show(warn.ClockSkew, skew.Abs() > skewLimit, func() (string, string) { return clockSkew(skew, len(facts.Skews)) })
	for code, words := range peerWords {
		m.show(code, len(labels[code]) > 0, func() (string, string) { return words(List(labels[code]), facts) })
	}
}

// silent reports whether multicast has stayed away for longer than it can on a sound network.
func (m *Monitor) silent(facts Facts) bool {
	limit := silenceLimit
	if m.heardBefore && facts.LocalPeers > 0 {
		limit = settledSilenceLimit
	}
	return !m.listening.IsZero() && !m.heard && facts.Now.Sub(m.listening) > limit
}

func (m *Monitor) worthTelling(key troubleKey, t trouble, now time.Time) bool {
	if key.code != warn.PeerUnreachable {
		return true
	}
	return t.confirmed && now.Sub(t.first) >= unreachableAfter && !m.refused(key.peer)
}

// refused is true of a peer that was reached, and has another reason for not being in session.
func (m *Monitor) refused(id peer.ID) bool {
	return slices.ContainsFunc([]warn.Code{warn.ProtocolVersion, warn.PartyMismatch, warn.ClonedIdentity}, func(code warn.Code) bool {
		_, noted := m.troubles[troubleKey{code, id}]
		return noted
	})
}

func (m *Monitor) show(code warn.Code, applies bool, words func() (message, remedy string)) {
	if !applies {
		m.board.Clear(code, "")
		return
	}
	message, remedy := words()
	m.board.Raise(warn.Warning{Code: code, Message: message, Remedy: remedy})
}

// medianSkew is far off only on the PC that is wrong, unless there are just two. Of two middle values
// it takes the smaller.
func medianSkew(skews []time.Duration) time.Duration {
	if len(skews) == 0 {
		return 0
	}
	slices.Sort(skews)
	low, high := skews[(len(skews)-1)/2], skews[len(skews)/2]
	if low.Abs() < high.Abs() {
		return low
	}
	return high
}
