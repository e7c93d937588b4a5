package chat

import (
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/internal/lan/signedset"
)

const (
	// maxMessages are kept, for messageLife at most: a newcomer wants today's talk.
	maxMessages = 200
	messageLife = 12 * time.Hour
	// In a full log, an author who holds more than fairShare loses messages first, so a flood wipes out little.
	fairShare = maxMessages / 4
	// A call is answered with ready notes for callLife.
	callLife = time.Hour
	// A ready note is said again after readyRenewal, and outlives the loss of one repetition.
	readyRenewal = 5 * time.Minute
	readyLife    = 2*readyRenewal + time.Minute
	// maxReady is one note for each PC of the largest party.
	maxReady = 1000
	// maxSeen is several times what a log holds.
	maxSeen = 8192
)

// entry is a note and when it was said, by this PC's clock. No author's clock is believed.
type entry struct {
	note
	at time.Time
	// gone marks the ready note of a PC that has left. It is kept so that no neighbour brings it back.
	gone bool
	// rooms are where the party was when the note came. It is passed on only there.
	rooms []mesh.Room
}

// log holds the recent notes. It has no clock, and is not safe for concurrent use.
type log struct {
	// messages has the oldest first.
	messages []entry
	// ready has each author's latest ready note.
	ready map[peer.ID]entry
	// seen has the notes that have come, kept or not, so that none is fetched again and again.
	seen map[signedset.Key]bool
}

func newLog() *log { return &log{ready: map[peer.ID]entry{}, seen: map[signedset.Key]bool{}} }

// add reports whether the note was new and has been kept.
func (l *log) add(n note, at, now time.Time, rooms ...mesh.Room) bool {
	if len(l.seen) == maxSeen {
		clear(l.seen)
	}
	l.seen[n.id] = true
	age := now.Sub(at)
	switch {
	case n.Kind == kindMessage && age <= messageLife:
		return l.addMessage(entry{note: n, at: at, rooms: rooms})
	case n.Kind == kindReady && age <= readyLife:
		return l.addReady(entry{note: n, at: at, rooms: rooms})
	default:
		return false
	}
}

func (l *log) addMessage(e entry) bool {
	if slices.ContainsFunc(l.messages, func(old entry) bool { return old.id == e.id }) {
		return false
	}
	place := len(l.messages)
	for place > 0 && l.messages[place-1].at.After(e.at) {
		place--
	}
	place, e.at = l.inAuthorsOrder(e, place)
	l.messages = slices.Insert(l.messages, place, e)
	if len(l.messages) <= maxMessages {
		return true
	}
	dropped := l.leastWanted()
	l.messages = slices.Delete(l.messages, dropped, dropped+1)
	return dropped != place
}

// overtaking is the longest by which gossip lets one message pass another of the same author.
const overtaking = 5 * time.Second

// inAuthorsOrder moves a message ahead of those that its author said after it and that arrived sooner.
func (l *log) inAuthorsOrder(e entry, place int) (int, time.Time) {
	for i, other := range l.messages[:place] {
		if other.author == e.author && other.Serial > e.Serial && e.at.Sub(other.at) < overtaking {
			return i, other.at
		}
	}
	return place, e.at
}

// leastWanted returns the place of the message that has to make room.
func (l *log) leastWanted() int {
	held := map[peer.ID]int{}
	most := 0
	for _, e := range l.messages {
		held[e.author]++
		most = max(most, held[e.author])
	}
	if most <= fairShare {
		return 0
	}
	return slices.IndexFunc(l.messages, func(e entry) bool { return held[e.author] == most })
}

func (l *log) addReady(e entry) bool {
	old, known := l.ready[e.author]
	if (known && old.Serial >= e.Serial) || (!known && len(l.ready) >= maxReady) {
		return false
	}
	l.ready[e.author] = e
	return true
}

// leave stops counting a PC until its next ready note.
func (l *log) leave(id peer.ID) {
	if e, known := l.ready[id]; known {
		e.gone = true
		l.ready[id] = e
	}
}

// expire reports whether any note has been dropped for its age.
func (l *log) expire(now time.Time) bool {
	before := len(l.messages) + len(l.ready)
	l.messages = slices.DeleteFunc(l.messages, func(e entry) bool { return now.Sub(e.at) > messageLife })
	maps.DeleteFunc(l.ready, func(_ peer.ID, e entry) bool { return now.Sub(e.at) > readyLife })
	return len(l.messages)+len(l.ready) < before
}

// called returns the games of the open calls, the latest first.
func (l *log) called(now time.Time) (games []string) {
	for _, e := range slices.Backward(l.messages) {
		if e.Game != "" && now.Sub(e.at) <= callLife && len(games) < maxCalled && !slices.Contains(games, e.Game) {
			games = append(games, e.Game)
		}
	}
	return games
}

func (l *log) find(id signedset.Key) (entry, bool) {
	if i := slices.IndexFunc(l.messages, func(e entry) bool { return e.id == id }); i >= 0 {
		return l.messages[i], true
	}
	for _, e := range l.ready {
		if e.id == id {
			return e, true
		}
	}
	return entry{}, false
}

// all returns the messages, and then the ready notes.
func (l *log) all() []entry {
	return slices.AppendSeq(slices.Clone(l.messages), maps.Values(l.ready))
}
