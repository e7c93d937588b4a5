package mesh

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/internal/lan/signedset"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/pubsub"
)

// This file carries the members' records on gossip.

const (
	// MembersTopic carries rumours, as JSON.
	MembersTopic = "/lanspread/members/1"

	// maxRumour holds a record in base64, and a change of maxChange.
	maxRumour = 32 << 10
	maxChange = 4 << 10
	// maxAccused entries go in one rumour.
	maxAccused = 1000
	// recordPause gathers a node's changes, and holds two clones that beat each other's records to this pace.
	recordPause = 500 * time.Millisecond
	// farewellTime lets the last record leave before the sessions end.
	farewellTime = 100 * time.Millisecond
)

// rumour is one message on the topic: a record, accusations, or a summons.
type rumour struct {
	// Key and Seq repeat those of Record. Change turns the library of the record before into this one's.
	Record []byte          `json:"record,omitempty"`
	Key    members.Key     `json:"key,omitempty,string"`
	Seq    uint64          `json:"seq,omitempty"`
	Change json.RawMessage `json:"change,omitempty"`
	// Accused is a list of entries.
	Accused []byte `json:"accused,omitempty"`
	// Summon asks that member to dial the author, who cannot reach it.
	Summon peer.ID `json:"summon,omitempty"`
}

func rumourOf(record *members.Record) rumour {
	return rumour{Record: record.Sealed, Key: record.Key, Seq: record.Seq}
}

// membership is a node's part in the records. The mesh's lock guards it.
type membership struct {
	members *members.Table
	rumours *pubsub.Topic
	// memberTime is the table's clock. It counts ticks, and so stands still while this node does not run.
	memberTime time.Duration
	// untold is our record until it has been spread. Our first is also told once a neighbour has fetched it.
	untold        *rumour
	untoldIsFirst bool
	// wasCalled is set once a peer has dialled us. Until then an accusation shows that they cannot.
	wasCalled bool
	// accused are our accusations that have yet to be spread.
	accused []members.Entry
	// recordDue holds a token while there may be something to spread.
	recordDue chan struct{}
}

func (m *Mesh) member(id peer.ID) *members.Member { return m.members.Get(signedset.KeyOf(id)) }

func (m *Mesh) spread(ctx context.Context, r rumour) {
	m.config.Log.Debug("spreading a rumour", "record", r.Record != nil, "accused", len(r.Accused)/signedset.EntrySize)
	data, err := json.Marshal(r)
	if err == nil {
		err = m.rumours.Publish(ctx, data)
	}
	if err != nil {
		m.config.Log.Debug("rumour not spread", "error", err)
	}
}

func (m *Mesh) keepSpreading(ctx context.Context) {
	for syncx.Await(ctx, m.recordDue) {
		heard := m.rumours.HasListeners()
		m.mu.Lock()
		record := m.recordToTellLocked(heard)
		accused := m.accused[:min(len(m.accused), maxAccused)]
		m.accused = m.accused[len(accused):]
		if len(m.accused) > 0 {
			syncx.Signal(m.recordDue)
		}
		m.mu.Unlock()
		if record != nil {
			m.spread(ctx, *record)
		}
		if len(accused) > 0 {
			m.spread(ctx, rumour{Accused: signedset.EncodeEntries(accused)})
		}
		_ = syncx.Sleep(ctx, recordPause)
	}
}

// recordToTellLocked holds our record back while nobody listens, and during a rush unless it answers an accusation.
func (m *Mesh) recordToTellLocked(heard bool) (record *rumour) {
	urgent := m.members.MustRefute()
	m.renewRecordLocked()
	held := m.members.InRush(m.memberTime) || m.untoldIsFirst && m.hallIsStartingLocked()
	if heard && (urgent || !held) {
		record, m.untold = m.untold, nil
	}
	return record
}

// hallIsStartingLocked reports whether members are pouring in, or are about to.
func (m *Mesh) hallIsStartingLocked() bool {
	return m.members.InRush(m.memberTime) || len(m.strangersLocked(false)) >= members.RushSize
}

// renewRecordLocked signs a new record of this node if the last is out of date, or has to be defended.
func (m *Mesh) renewRecordLocked() {
	library, own := m.library.present(), m.members.Own()
	state := members.State{
		Seq: m.members.NextSeq(m.config.Clock()), Run: m.run, Card: m.card,
		Rev: library.Number, Digest: library.State.Digest(), Presence: m.presence.State, Left: m.leaving,
	}
	var before delta.Library
	if own != nil {
		state.Walled = !m.wasCalled && (own.Walled || m.members.MustRefute())
		same := own.Walled == state.Walled && state.Equal(own.Card) && own.Left == state.Left
		// Neighbours get the library and the presence from their sessions.
		behind := (own.Rev != state.Rev || !own.Presence.Equal(state.Presence)) && m.othersListenLocked()
		if same && !behind && !m.members.MustRefute() {
			return
		}
		before = own.Library
	}
	record, err := members.Seal(state, m.config.Key)
	if err != nil {
		m.config.Log.Warn("cannot sign this node's record", "error", err)
		return
	}
	m.members.TakeOwn(m.memberTime, record, library.State)
	r := rumourOf(record)
	if change := library.State.ChangeFrom(before); before.Digest() != state.Digest && len(change) <= maxChange {
		r.Change = change
	}
	m.untold, m.untoldIsFirst = &r, own == nil || m.untold != nil && m.untoldIsFirst
}

// othersListenLocked reports whether anyone but the neighbours depends on our record: a member, or a stock libp2p host.
func (m *Mesh) othersListenLocked() bool {
	for member := range m.members.All() {
		if m.current[member.ID] == nil {
			return true
		}
	}
	return m.crowded || len(m.host.Network().Peers()) > len(m.current)
}

// sayFarewell signs this node's last record. Neighbours get it with the goodbye, and any others by gossip.
func (m *Mesh) sayFarewell() (sealed []byte) {
	m.mu.Lock()
	m.leaving = true
	m.renewRecordLocked()
	last, othersListen := m.untold, m.othersListenLocked()
	m.untold = nil
	m.mu.Unlock()
	if last == nil {
		return nil
	}
	if othersListen {
		m.spread(m.life, *last)
		time.Sleep(farewellTime)
	}
	return last.Record
}

func (m *Mesh) readRumours(ctx context.Context) {
	subscription, err := m.rumours.Subscribe()
	for err == nil {
		var message pubsub.Message
		var r rumour
		if message, err = subscription.Next(ctx); err == nil && message.Author != m.ID() && json.Unmarshal(message.Data, &r) == nil {
			m.hearRumour(message.Author, r)
		}
	}
}

func (m *Mesh) hearRumour(author peer.ID, r rumour) {
	m.mu.Lock()
	isNews := r.Record != nil && m.members.IsNews(r.Key, r.Seq)
	m.mu.Unlock()
	var record *members.Record
	if isNews {
		record, _ = members.Open(r.Record) // a bad one changes nothing
	}
	accused, _ := signedset.ParseEntries(r.Accused) // likewise

	m.mu.Lock()
	defer m.mu.Unlock()
	if record != nil {
		m.takeRecordLocked(record, r.Change)
	}
	m.members.AccuseAll(m.memberTime, accused)
	m.defendLocked()
	if member := m.member(author); r.Summon == m.ID() && member != nil && m.current[author] == nil {
		m.reachLocked(m.leadTo(member).AddrInfo, nil)
	}
}

func (m *Mesh) defendLocked() {
	if m.members.MustRefute() {
		syncx.Signal(m.recordDue)
	}
}

// takeRecordLocked enters a record, with the change that leads to its library if that has come along.
func (m *Mesh) takeRecordLocked(record *members.Record, change []byte) {
	if !m.members.Take(m.memberTime, record) {
		return
	}
	s, member := m.current[record.ID], m.members.Get(record.Key)
	switch {
	case member == nil || member.HasLibrary():
	case s != nil:
		m.members.TakeLibrary(record.Key, s.state.Library.State) // or the session is about to bring it
	default:
		library, err := member.Library.Changed(change)
		if err != nil || !m.members.TakeLibrary(record.Key, library) {
			m.sets.Hurry()
		}
	}
	if member != nil && (s == nil && !m.crowded || s != nil && s.run != record.Run) {
		m.learnLocked(m.leadTo(member))
	}
	if s == nil { // else the session tells of its changes first
		m.showMemberLocked(record)
	}
}

// showMemberLocked follows a change of what is known of a member without a session.
func (m *Mesh) showMemberLocked(record *members.Record) {
	if m.listsRecords || record.Left {
		m.monitor.Settled(record.ID)
	}
	if record.Left {
		m.dialer.Forget(record.ID)
	}
	m.showLocked(record.ID, record.Name)
}

// suspectLocked follows the loss of a session with a member. Connections also end between PCs that are well,
// and an accusation costs a whole crowd two messages, so there one that did not fall silent is dialled first.
func (m *Mesh) suspectLocked(s *session, cause error) {
	member := m.member(s.id)
	if member == nil || member.Run != s.run {
		return
	}
	accuseIfAway := func(id peer.ID) {
		if again := m.member(id); m.current[id] == nil && again != nil && again.Run == s.run {
			m.accuseLocked(id)
		}
	}
	if !m.crowded || errors.Is(cause, errSilent) || !m.reachLocked(m.leadTo(member).AddrInfo, accuseIfAway) {
		m.accuseLocked(s.id)
	}
}

// accuseLocked tells the party that a member seems to have gone.
func (m *Mesh) accuseLocked(id peer.ID) {
	if member := m.member(id); member != nil {
		m.spreadAccusationsLocked([]members.Entry{member.Accusation()})
	}
}

func (m *Mesh) spreadAccusationsLocked(entries []members.Entry) {
	if news := m.members.AccuseAll(m.memberTime, entries); len(news) > 0 {
		m.accused = slices.Concat(m.accused, news)
		syncx.Signal(m.recordDue)
	}
	m.defendLocked()
}

func (m *Mesh) tendMembers() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.memberTime += tickEvery
	m.renewRecordLocked() // it may have got listeners
	if m.untold != nil {
		syncx.Signal(m.recordDue)
	}
	if m.members.ShouldAskAround(m.memberTime) {
		m.sets.Hurry()
	}
	for _, record := range m.members.Tick(m.memberTime) {
		m.config.Log.Debug("member dropped", "peer", record.ID, "name", record.Name)
		m.showLocked(record.ID, record.Name)
	}
}
