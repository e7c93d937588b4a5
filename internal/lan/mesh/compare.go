package mesh

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/protocols/delta"
)

// CompareID is the protocol by which two neighbours give each other the records and libraries that they lack.
const CompareID protocol.ID = "/lanspread/members/1.0.0"

const (
	// maxComparison holds the entries of a full table in base64, and maxPassed the largest library.
	maxComparison = 2 * members.MaxMembers * members.EntrySize
	maxPassed     = 16 << 20
	// comparePatience ends a comparison. What has arrived by then is kept.
	comparePatience = 20 * time.Second
)

// comparison is each of the first three messages, which both sides send: sums, entries, and what is wanted.
type comparison struct {
	Sums []byte `json:"sums,omitempty"`
	// Lacks is set with the sums if a library is missing, which they do not show.
	Lacks     bool   `json:"lacks,omitempty"`
	Entries   []byte `json:"entries,omitempty"`
	Records   []byte `json:"records,omitempty"`
	Libraries []byte `json:"libraries,omitempty"`
}

// parcel is each further message: the record with that key and number, or the library of the member with that key.
type parcel struct {
	Record  []byte          `json:"record,omitempty"`
	Key     members.Key     `json:"key,omitempty,string"`
	Seq     uint64          `json:"seq,omitempty"`
	Library json.RawMessage `json:"library,omitempty"`
}

func (m *Mesh) keepComparing(ctx context.Context) {
	if !awaitToken(ctx, m.compareDue) {
		return
	}
	for pause := time.Duration(0); ctx.Err() == nil; {
		began, news := time.Now(), true
		if s := m.drawComparer(); s != nil {
			var err error
			if news, err = m.beginComparison(ctx, s); err != nil {
				m.config.Log.Debug("no comparison of members", "peer", s.id, "error", err)
			}
		}
		pause = members.ComparePause(pause, news)
		next := time.After(pause/2 + rand.N(pause))
		// A slow comparison shows busy PCs, which more of them would not help.
		_ = syncx.Sleep(ctx, members.QuickCompare+time.Since(began))
		select {
		case <-m.compareDue:
			pause = 0
		case <-next:
		case <-ctx.Done():
		}
	}
}

// drawComparer prefers a peer that has not been compared with, since that may know another part of the party.
func (m *Mesh) drawComparer() (chosen *session) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, s := range m.current {
		if s.speaksMembers && (chosen == nil || s.comparedAt.Before(chosen.comparedAt)) {
			chosen = s
		}
	}
	if chosen != nil {
		chosen.comparedAt = time.Now()
	}
	return chosen
}

// beginComparison reports whether it is worth comparing again soon.
func (m *Mesh) beginComparison(ctx context.Context, s *session) (news bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, comparePatience)
	defer cancel()
	stream, err := p2p.OpenOn(ctx, s.conn, CompareID)
	if err != nil {
		return true, err
	}
	news, err = m.compare(stream)
	return news || err != nil, err
}

func (m *Mesh) serveComparison(stream network.Stream) {
	asker := stream.Conn().RemotePeer()
	if !m.comparing.Take(asker) {
		_ = stream.Reset()
		return
	}
	defer m.comparing.Release(asker)
	m.mu.Lock()
	m.startGossipingLocked()
	if s := m.current[asker]; s != nil {
		s.comparedAt = time.Now()
	}
	m.mu.Unlock()
	if news, _ := m.compare(stream); news { // the asker logs a failure
		syncx.Signal(m.compareDue)
	}
}

// duplex writes while it reads, since both sides of a comparison speak at once.
type duplex struct {
	stream network.Stream
	reader *bufio.Reader
}

func (d duplex) run(write, read func() error) error {
	written := make(chan error, 1)
	go func() { written <- write() }()
	err := read()
	if err != nil {
		_ = d.stream.Reset()
	}
	return errors.Join(err, <-written)
}

func (d duplex) swap(ours comparison) (theirs comparison, err error) {
	err = d.run(
		func() error { return wire.WriteJSON(d.stream, ours) },
		func() error { return wire.ReadJSON(d.reader, maxComparison, &theirs) })
	return theirs, err
}

// compare is either side of a comparison. It reports whether one of them wanted anything.
func (m *Mesh) compare(stream network.Stream) (news bool, err error) {
	defer stream.Close()
	_ = stream.SetDeadline(time.Now().Add(comparePatience))
	link := duplex{stream, bufio.NewReader(stream)}
	began := time.Now()
	entries, differs, err := m.swapEntries(link)
	if err != nil {
		return false, err
	}
	m.mu.Lock()
	m.members.NoteExchange(m.memberTime, time.Since(began))
	ours := m.members.Wants(entries)
	m.mu.Unlock()
	if !differs {
		return false, nil
	}
	theirs, err := swapWants(link, ours)
	if err != nil {
		return false, err
	}
	m.mu.Lock()
	answer := m.members.Answer(theirs)
	if m.untold != nil && m.untoldIsFirst && slices.Contains(theirs.Records, m.untold.Key) {
		m.untold = nil
	}
	m.mu.Unlock()
	err = link.run(
		func() error {
			defer func() { _ = stream.CloseWrite() }() // it fails if the neighbour has all that it wanted, and has hung up
			return writePassed(bufio.NewWriter(stream), answer)
		},
		func() error { return m.readPassed(link.reader, ours.Count()) })
	m.concludeComparison(stream.Conn().RemotePeer(), entries, ours)
	return ours.Count() > 0 || len(answer) > 0, err
}

// swapEntries returns the neighbour's entries in the buckets that differ, and whether there is more to do.
func (m *Mesh) swapEntries(link duplex) (theirs []members.Entry, differs bool, err error) {
	m.mu.Lock()
	ourSums, lacks := m.members.Sums(), m.members.LacksLibraries()
	m.mu.Unlock()
	first, err := link.swap(comparison{Sums: members.AppendNumbers(nil, ourSums[:]), Lacks: lacks})
	if err != nil {
		return nil, false, err
	}
	theirSums, err := members.ParseSums(first.Sums)
	if err != nil || theirSums == ourSums && !lacks && !first.Lacks {
		return nil, false, err
	}
	m.mu.Lock()
	ours := m.members.Differences(theirSums)
	m.mu.Unlock()
	second, err := link.swap(comparison{Entries: members.EncodeEntries(ours)})
	if err != nil {
		return nil, false, err
	}
	theirs, err = members.ParseEntries(second.Entries)
	return theirs, true, err
}

func swapWants(link duplex, ours members.Wants) (theirs members.Wants, err error) {
	third, err := link.swap(comparison{Records: members.AppendNumbers(nil, ours.Records), Libraries: members.AppendNumbers(nil, ours.Libraries)})
	if err == nil {
		theirs.Records, err = members.ParseKeys(third.Records)
	}
	if err == nil {
		theirs.Libraries, err = members.ParseKeys(third.Libraries)
	}
	return theirs, err
}

// concludeComparison spreads what gossip seems to have lost: accusations, and the neighbour's own record.
// If that has not reached even us, the others lack it too.
func (m *Mesh) concludeComparison(id peer.ID, theirs []members.Entry, wanted members.Wants) {
	m.mu.Lock()
	m.spreadAccusationsLocked(theirs)
	var missed *members.Record
	if neighbour := m.member(id); neighbour != nil && slices.Contains(wanted.Records, neighbour.Key) && !m.hallIsStartingLocked() {
		missed = neighbour.Record
	}
	m.mu.Unlock()
	if missed != nil {
		m.spread(m.life, rumourOf(missed))
	}
}

func (m *Mesh) readPassed(reader io.Reader, most int) error {
	for range most {
		var one parcel
		if err := wire.ReadJSON(reader, maxPassed, &one); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := m.takeParcel(one); err != nil {
			return err
		}
	}
	return nil
}

func (m *Mesh) takeParcel(one parcel) error {
	// Another neighbour may have been quicker, and checking is most of what a large party costs.
	m.mu.Lock()
	wanted := one.Record != nil && m.members.IsNews(one.Key, one.Seq) || one.Record == nil && m.members.LacksLibrary(one.Key)
	m.mu.Unlock()
	if !wanted {
		return nil
	}
	if one.Record != nil {
		record, err := members.Open(one.Record)
		if err != nil {
			return err
		}
		m.mu.Lock()
		defer m.mu.Unlock()
		m.takeRecordLocked(record, nil)
		return nil
	}
	library, err := delta.Library{}.Changed(one.Library)
	if err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.members.TakeLibrary(one.Key, library) {
		if member := m.members.Get(one.Key); member != nil && m.current[member.ID] == nil {
			m.showLocked(member.ID, member.Name, false)
		}
	}
	return nil
}

func writePassed(writer *bufio.Writer, answer []members.Passed) error {
	for _, one := range answer {
		message := parcel{Key: one.Key}
		if one.Record != nil {
			message = parcel{Record: one.Record.Sealed, Key: one.Record.Key, Seq: one.Record.Seq}
		} else {
			message.Library = one.Library.ChangeFrom(delta.Library{})
		}
		if err := wire.WriteJSON(writer, message); err != nil {
			return err
		}
	}
	return writer.Flush()
}
