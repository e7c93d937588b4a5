package mesh

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/lan/dial"
	"github.com/lanspread/lanspread/pubsub"
)

const (
	// A hint waits up to hintSpread for each peer, which keeps a hall of any size to ten hints a second.
	hintSpread = 200 * time.Millisecond
	// In a party of smallParty or more where all have met, hints are left out: each peer has had the delta.
	smallParty = 16
	// calm is how long the peers must have stayed the same before one that is missing counts as distant.
	calm = 2 * time.Second
	// distantLife is how long a peer that we cannot reach is listed after the last word of it.
	distantLife = 10 * time.Minute
)

// owedHint is a hint that is yet to be published.
type owedHint struct {
	// at is zero if none is owed.
	at time.Time
	// needed says that some peer is known to depend on it.
	needed bool
}

// distantPeer is a peer that we have had word of, and no session with.
type distantPeer struct {
	run         string
	first, last time.Time
	hint        *pubsub.Hint // nil if it has only been named by another peer
	toldOurHint bool
}

// Distant is a peer that is known by its gossip alone.
type Distant struct {
	ID       peer.ID
	Name     string
	Addrs    []string
	Rev      uint64
	Games    int
	LastSeen time.Time
}

// Distant returns the peers whose hints arrive although they cannot be reached, by ID.
func (m *Mesh) Distant() []Distant {
	m.mu.Lock()
	defer m.mu.Unlock()
	list := []Distant{}
	for id, d := range m.distant {
		if h := d.hint; h != nil {
			list = append(list, Distant{id, h.Name, addrTexts(id, h.Addrs), h.Rev, h.Games, d.last})
		}
	}
	slices.SortFunc(list, func(a, b Distant) int { return cmp.Compare(a.ID, b.ID) })
	return list
}

// Topic joins a gossip topic, before or after Start. In a private party it reaches members only.
func (m *Mesh) Topic(name string, validate func(author peer.ID, data []byte) bool) (*pubsub.Topic, error) {
	return m.gossip.Join(name, validate)
}

func (m *Mesh) joinGossip() (err error) {
	if m.gossip, err = pubsub.New(gossipHost{m.Host(), m}); err != nil {
		return err
	}
	m.hints, err = m.Topic(pubsub.LibraryTopic, func(author peer.ID, data []byte) bool {
		_, err := pubsub.ParseHint(author, data)
		return err == nil
	})
	if err != nil {
		return err
	}
	m.rumours, err = m.Topic(MembersTopic, func(_ peer.ID, data []byte) bool { return len(data) <= maxRumour && json.Valid(data) })
	return err
}

func (m *Mesh) readHints(ctx context.Context) {
	subscription, err := m.hints.Subscribe()
	for err == nil {
		var message pubsub.Message
		if message, err = subscription.Next(ctx); err == nil && message.Author != m.ID() {
			if hint, err := pubsub.ParseHint(message.Author, message.Data); err == nil {
				m.takeHint(hint)
			}
		}
	}
}

// takeHint has the author dialled, which brings its library. One that is in session pushes it anyway.
func (m *Mesh) takeHint(hint pubsub.Hint) {
	target := peer.AddrInfo{ID: hint.PeerID, Addrs: m.dialable(hint.Addrs, m.config.ListenIP.IsLoopback())}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.learnLocked(dial.Lead{AddrInfo: target, Run: hint.Run, Source: dial.Told})
	if d := m.noteDistantLocked(hint.PeerID, hint.Run); d != nil && (d.hint == nil || hint.Rev >= d.hint.Rev) {
		d.hint = &hint
	}
}

// noteDistantLocked returns nil for a peer that is shown, or if there is no room.
func (m *Mesh) noteDistantLocked(id peer.ID, run string) *distantPeer {
	d := m.distant[id]
	if id == m.ID() || m.shown[id] != "" || (d == nil && len(m.distant) >= maxPeers) {
		return nil
	}
	if d == nil || d.run != run {
		d = &distantPeer{run: run, first: time.Now()}
		m.distant[id] = d
	}
	d.last = time.Now()
	return d
}

func (m *Mesh) oweHintLocked(needed bool) {
	m.hint.needed = m.hint.needed || needed
	if m.hint.at.IsZero() {
		m.hint.at = time.Now().Add(rand.N(time.Duration(1+len(m.current)) * hintSpread))
	}
}

func (m *Mesh) publishHint(ctx context.Context, now time.Time) {
	hint, due := m.dueHint(now)
	if !due {
		return
	}
	data, err := json.Marshal(hint)
	if err == nil {
		err = m.hints.Publish(ctx, data)
	}
	if err != nil {
		m.config.Log.Debug("hint not published", "error", err)
	}
}

func (m *Mesh) dueHint(now time.Time) (pubsub.Hint, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	settled := now.Sub(m.rosterChanged) > calm
	maps.DeleteFunc(m.distant, func(_ peer.ID, d *distantPeer) bool { return now.Sub(d.last) > distantLife })
	for _, d := range m.distant {
		if settled && !d.toldOurHint && now.Sub(d.first) > calm {
			d.toldOurHint = true
			m.oweHintLocked(true)
		}
	}
	if m.gossiping || !passed(m.hint.at, now) || (!settled && len(m.current) >= smallParty) {
		return pubsub.Hint{}, false
	}
	needed := m.hint.needed || m.othersListenLocked()
	m.hint = owedHint{}
	return pubsub.Hint{PeerID: m.ID(), Run: m.run, Card: m.card, Summary: summarize(m.library.epoch, m.library.present())}, needed
}

// othersListenLocked reports whether a hint might reach anyone who is not in session with us.
func (m *Mesh) othersListenLocked() bool {
	if len(m.current) < smallParty || len(m.host.Network().Peers()) > len(m.current) {
		return true
	}
	ours := m.roster.String()
	for _, s := range m.current {
		if s.roster != ours && s.rosterAt.Sub(m.rosterChanged) > calm {
			return true
		}
	}
	return false
}
