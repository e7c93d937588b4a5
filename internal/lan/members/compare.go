package members

import (
	"time"

	"github.com/lanspread/lanspread/internal/lan/signedset"
)

// This file has a table's part in comparisons, where records and libraries are two sets.

// Entry stands for a record or a library. The version of both is the record's number.
type Entry = signedset.Entry

func (m *Member) entry() Entry {
	return Entry{Kind: signedset.Records, Key: m.Key, Version: m.Seq, Accused: m.accused, Gone: !m.listed()}
}

// Records returns an entry for each record, with those of the members that have gone.
func (t *Table) Records() []Entry {
	entries := make([]Entry, 0, len(t.members))
	for _, m := range t.members {
		entries = append(entries, m.entry())
	}
	return entries
}

// Libraries returns an entry for each library that has games and is the one that its record names.
func (t *Table) Libraries() []Entry {
	entries := make([]Entry, 0, t.listed)
	for _, m := range t.members {
		if m.HasLibrary() && len(m.Library.Games()) > 0 {
			entries = append(entries, Entry{Kind: signedset.Libraries, Key: m.Key, Version: m.Seq})
		}
	}
	return entries
}

// Wants reports whether to fetch a record or a library. A stranger's library is fetched along with its record.
func (t *Table) Wants(e Entry) bool {
	m := t.members[e.Key]
	switch {
	case m == nil || !m.listed():
		return !e.Gone && t.IsNews(e.Key, e.Version)
	case e.Kind == signedset.Libraries:
		return !m.HasLibrary() && e.Version >= m.Seq
	default:
		return e.Version > m.Seq
	}
}

// Accusations returns one for each member that is suspect.
func (t *Table) Accusations(suspect func(*Member) bool) (entries []Entry) {
	for m := range t.All() {
		if suspect(m) {
			entries = append(entries, m.Accusation())
		}
	}
	return entries
}

// Accusation returns the entry that accuses the member's present record.
func (m *Member) Accusation() Entry {
	return Entry{Kind: signedset.Records, Key: m.Key, Version: m.Seq, Accused: true}
}

// AccuseAll ends a comparison, or takes in gossip. It returns the accusations among the entries that were news.
func (t *Table) AccuseAll(now time.Duration, theirs []Entry) (news []Entry) {
	for _, e := range theirs {
		if e.Accused && t.Accuse(now, e.Key, e.Version) {
			news = append(news, e)
		}
	}
	return news
}
