package members

import (
	"iter"
	"maps"
	"time"

	"github.com/lanspread/lanspread/protocols/delta"
)

const (
	// MaxMembers is the most entries of a table, with those that have left.
	MaxMembers = 8192
	// maxGames bounds the libraries of all members together.
	maxGames = 1 << 20
	// RefuteTime lets an accusation and its answer cross a busy party, or be made up for by a comparison.
	// After the 25 s that a session may be silent, a dead PC is gone everywhere within 40.
	RefuteTime = 12 * time.Second
	// askAroundAfter leaves a slow comparison time to end before that.
	askAroundAfter = 4 * time.Second
	// RushSize members that come within rushTime are a rush.
	RushSize, rushTime = 16, 15 * time.Second
	// An exchange that takes slowExchange on a LAN has lost packet after packet, or has met a very busy PC.
	// The network then counts as congested for congestionTime.
	slowExchange, congestionTime = 1500 * time.Millisecond, 30 * time.Second
	// busyRefuteTime takes the place of RefuteTime in a rush and in congestion.
	busyRefuteTime = time.Minute
	// keptTime is how long the record of a member that has gone is kept.
	keptTime = 30 * time.Minute
)

// Member is a record, with the newest library that has arrived for it.
type Member struct {
	*Record
	Library delta.Library
	// ChangedAt is when it got its record or, if it is accused, when that began.
	ChangedAt time.Duration

	accused, dropped bool
	// refuted is set if its record came in answer to an accusation.
	refuted bool
}

// JustRefuted reports whether the member has lately shown that it is there, though somebody cannot reach it.
func (m *Member) JustRefuted(now time.Duration) bool {
	return m.refuted && now-m.ChangedAt < RotateEvery
}

// InDoubt reports whether the member is accused, and has answered no accusation just before.
func (m *Member) InDoubt() bool { return m.accused && !m.refuted }

// HasLibrary reports whether its library is the one that its record names.
func (m *Member) HasLibrary() bool { return m.Library.Digest() == m.Digest }

func (m *Member) listed() bool { return !m.dropped && !m.Left }

// Table is all that one node knows of the members, itself included. Times are durations since any fixed moment.
type Table struct {
	self    Key
	members map[Key]*Member
	// listed counts those that are members now, and games the games of their libraries.
	listed, games int
	// doubted has the members that are accused and not yet dropped.
	doubted map[Key]*Member
	// refuteAbove is the highest sequence number at which others hold something wrong of us.
	refuteAbove uint64
	sweptAt     time.Duration
	// arrivals has the times at which the last few members came, the oldest first.
	arrivals       []time.Duration
	congestedUntil time.Duration
}

// NewTable returns the table of the member with that key, which is empty until it takes its own first record.
func NewTable(self Key) *Table {
	return &Table{self: self, members: map[Key]*Member{}, doubted: map[Key]*Member{}}
}

// Find returns any entry, be it this member's own or of one that has gone, or nil.
func (t *Table) Find(key Key) *Member { return t.members[key] }

// Get returns another member that is at the party, or nil. The caller must not keep it across a change.
func (t *Table) Get(key Key) *Member {
	if m := t.Find(key); m != nil && m.listed() && key != t.self {
		return m
	}
	return nil
}

// Count returns the size of the party, with this member once it has a record.
func (t *Table) Count() int { return t.listed }

// All yields the other members that are at the party.
func (t *Table) All() iter.Seq[*Member] {
	return func(yield func(*Member) bool) {
		for key, m := range t.members {
			if m.listed() && key != t.self && !yield(m) {
				return
			}
		}
	}
}

// Own returns this member's entry, or nil before its first record.
func (t *Table) Own() *Member { return t.Find(t.self) }

// NextSeq returns the number for this member's next record. It starts from the clock, and so is above those of earlier runs.
func (t *Table) NextSeq(clock time.Time) uint64 {
	next := max(t.refuteAbove+1, uint64(max(clock.UnixMilli(), 0)))
	if own := t.Own(); own != nil {
		next = max(next, own.Seq+1)
	}
	return next
}

// MustRefute reports whether this member has been accused, or has been shown a record of an earlier run that beats its own.
func (t *Table) MustRefute() bool { return t.Own() != nil && t.refuteAbove >= t.Own().Seq }

// TakeOwn enters this member's new record.
func (t *Table) TakeOwn(now time.Duration, r *Record, library delta.Library) {
	t.enter(now, r)
	t.TakeLibrary(t.self, library)
}

// InRush reports whether members are pouring in. Records are then left to the comparisons, which carry
// hundreds in one stream, where gossip would cost each PC several packets for each.
func (t *Table) InRush(now time.Duration) bool {
	return len(t.arrivals) == RushSize && now-t.arrivals[0] < rushTime
}

// NoteExchange is told how long a dial or a comparison took that worked. One that failed shows nothing of
// the network, since the other PC may be dead.
func (t *Table) NoteExchange(now, took time.Duration) {
	if took >= slowExchange {
		t.congestedUntil = now + congestionTime
	}
}

// Congested reports whether messages are slow to get through, as while downloads overfill the uplinks.
func (t *Table) Congested(now time.Duration) bool { return now < t.congestedUntil }

// ShouldAskAround is true for one second of each accusation that stays unanswered. A comparison then brings
// the answer if gossip has lost it, or shows that the network is congested.
func (t *Table) ShouldAskAround(now time.Duration) bool {
	for _, m := range t.doubted {
		if (now - m.ChangedAt).Truncate(time.Second) == askAroundAfter {
			return true
		}
	}
	return false
}

// IsNews reports whether a record with that key and number would change the table.
func (t *Table) IsNews(key Key, seq uint64) bool {
	m := t.Find(key)
	return m == nil || seq > m.Seq
}

// Take enters a record from the network, and reports whether it was news.
func (t *Table) Take(now time.Duration, r *Record) bool {
	switch {
	case !t.IsNews(r.Key, r.Seq):
		return false
	case r.Key == t.self:
		t.refuteAbove = max(t.refuteAbove, r.Seq)
		return false
	case t.Find(r.Key) == nil && len(t.members) >= MaxMembers && t.forget(now) == 0:
		return false
	}
	t.enter(now, r)
	return true
}

func (t *Table) enter(now time.Duration, r *Record) {
	m := t.Find(r.Key)
	if m == nil {
		m = &Member{Record: r, dropped: true}
		t.members[r.Key] = m
	}
	if !m.listed() && !r.Left {
		t.arrivals = append(t.arrivals[max(len(t.arrivals)-RushSize+1, 0):], now)
	}
	m.refuted = m.accused
	t.edit(m, func() { m.Record, m.ChangedAt, m.accused, m.dropped = r, now, false, false })
}

// edit changes a member, and keeps all that is counted of it true.
func (t *Table) edit(m *Member, change func()) {
	t.count(m, -1)
	change()
	if !m.listed() {
		m.Library = delta.Library{}
	}
	t.count(m, 1)
	if m.accused && m.listed() {
		t.doubted[m.Key] = m
	} else {
		delete(t.doubted, m.Key)
	}
}

func (t *Table) count(m *Member, sign int) {
	if m.listed() {
		t.listed += sign
		t.games += sign * len(m.Library.Games())
	}
}

// TakeLibrary gives a member its library if that is the one which its record names, and reports whether it did.
func (t *Table) TakeLibrary(key Key, library delta.Library) bool {
	m := t.Find(key)
	if m == nil || !m.listed() || m.HasLibrary() || library.Digest() != m.Digest || t.games+len(library.Games()) > maxGames {
		return false
	}
	t.edit(m, func() { m.Library = library })
	return true
}

// Accuse starts the time that a member has to replace its record of that number, and reports whether that is news.
func (t *Table) Accuse(now time.Duration, key Key, seq uint64) bool {
	m := t.Find(key)
	switch {
	case m == nil || m.Seq != seq || m.accused || !m.listed():
		return false
	case key == t.self:
		t.refuteAbove = max(t.refuteAbove, seq)
		return false
	}
	t.edit(m, func() { m.accused, m.ChangedAt = true, now })
	return true
}

// Tick drops the members that have not answered in time, and returns them.
func (t *Table) Tick(now time.Duration) (dropped []*Record) {
	patience := RefuteTime
	if t.InRush(now) || t.Congested(now) {
		patience = busyRefuteTime
	}
	for _, m := range t.doubted {
		if now-m.ChangedAt >= patience {
			t.edit(m, func() { m.dropped = true })
			dropped = append(dropped, m.Record)
		}
	}
	if now-t.sweptAt > keptTime/4 {
		t.sweptAt = now
		t.forget(now - keptTime)
	}
	return dropped
}

// forget deletes the members that had gone by then, and returns how many.
func (t *Table) forget(goneBy time.Duration) int {
	before := len(t.members)
	if before > t.listed {
		maps.DeleteFunc(t.members, func(key Key, m *Member) bool { return !m.listed() && m.ChangedAt <= goneBy && key != t.self })
	}
	return before - len(t.members)
}
