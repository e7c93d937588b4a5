package members

import (
	"time"

	"github.com/lanspread/lanspread/protocols/delta"
)

// bucketCount makes the sums half a kilobyte, and leaves 80 entries in a bucket at 5,000 members.
const bucketCount = 64

// Sums has a checksum for each bucket of a table. Tables that list the same records have the same.
type Sums [bucketCount]uint64

// Entry is what a table holds of one member.
type Entry struct {
	Key Key
	Seq uint64
	// Accused is also set once it has been dropped. Gone is set then, and when it has left.
	Accused, Gone bool
}

func (m *Member) entry() Entry { return Entry{m.Key, m.Seq, m.accused, !m.listed()} }

// sum mixes the entry's bits, by the last step of SplitMix64.
func (e Entry) sum() uint64 {
	x := uint64(e.Key) + e.Seq*0x9e3779b97f4a7c15
	if e.Accused {
		x = ^x
	}
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Sums begins a comparison.
func (t *Table) Sums() Sums { return t.sums }

// Differences answers the sums of a neighbour with our entries in the buckets that differ.
func (t *Table) Differences(theirs Sums) (entries []Entry) {
	for i, bucket := range t.buckets {
		if t.sums[i] == theirs[i] {
			continue
		}
		for _, m := range bucket {
			entries = append(entries, m.entry())
		}
	}
	return entries
}

// LacksLibraries reports whether a member's record names a library that has yet to arrive.
func (t *Table) LacksLibraries() bool { return len(t.lacking) > 0 }

// LacksLibrary reports the same of one member.
func (t *Table) LacksLibrary(key Key) bool { return t.lacking[key] != nil }

// Wants are the records and the libraries that a table lacks.
type Wants struct{ Records, Libraries []Key }

// Count is 0 if nothing is wanted.
func (w Wants) Count() int { return len(w.Records) + len(w.Libraries) }

// Wants says what to ask of the neighbour that has these entries.
func (t *Table) Wants(theirs []Entry) (wants Wants) {
	for _, e := range theirs {
		m := t.find(e.Key)
		stranger := m == nil || !m.listed()
		if !t.IsNews(e.Key, e.Seq) || stranger && e.Gone {
			continue
		}
		wants.Records = append(wants.Records, e.Key)
		if stranger {
			wants.Libraries = append(wants.Libraries, e.Key)
		}
	}
	for key := range t.lacking {
		wants.Libraries = append(wants.Libraries, key)
	}
	return wants
}

// Passed is a part of the answer to Wants: a record, or else a member's library.
type Passed struct {
	Record  *Record
	Key     Key
	Library delta.Library
}

// Answer returns what we have of what a neighbour wants, the records first, and each only once.
func (t *Table) Answer(wants Wants) (passed []Passed) {
	for key := range distinct(wants.Records) {
		if m := t.find(key); m != nil {
			passed = append(passed, Passed{Record: m.Record})
		}
	}
	for key := range distinct(wants.Libraries) {
		if m := t.find(key); m != nil && m.listed() && t.lacking[key] == nil && len(m.Library.Games()) > 0 {
			passed = append(passed, Passed{Key: key, Library: m.Library})
		}
	}
	return passed
}

func distinct(keys []Key) map[Key]bool {
	set := make(map[Key]bool, len(keys))
	for _, key := range keys {
		set[key] = true
	}
	return set
}

// Accusations returns one for each member that is suspect.
func (t *Table) Accusations(suspect func(*Member) bool) (entries []Entry) {
	for m := range t.All() {
		if suspect(m) {
			entries = append(entries, Entry{Key: m.Key, Seq: m.Seq, Accused: true})
		}
	}
	return entries
}

// AccuseAll ends a comparison, or takes in gossip. It returns the accusations among the entries that were news.
func (t *Table) AccuseAll(now time.Duration, theirs []Entry) (news []Entry) {
	for _, e := range theirs {
		if e.Accused && t.Accuse(now, e.Key, e.Seq) {
			news = append(news, e)
		}
	}
	return news
}
