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
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/protocols/delta"
)

// CompareID is the protocol by which a node gets the records and libraries that it lacks from a neighbour.
const CompareID protocol.ID = "/lanspread/members/1.0.0"

const (
	// maxComparison holds the entries of a full table in base64, and maxPassed the largest library.
	maxComparison = 2 * members.MaxMembers * members.EntrySize
	maxPassed     = 16 << 20
	// comparePatience ends a comparison. What has arrived by then is kept.
	comparePatience = 20 * time.Second
)

// comparison is each of the first three messages: sums, then entries in answer, and then what is wanted.
type comparison struct {
	Sums      []byte `json:"sums,omitempty"`
	Entries   []byte `json:"entries,omitempty"`
	Records   []byte `json:"records,omitempty"`
	Libraries []byte `json:"libraries,omitempty"`
}

// parcel is each further message: a record, or the library of the member with that key.
type parcel struct {
	Record  []byte          `json:"record,omitempty"`
	Key     members.Key     `json:"key,omitempty,string"`
	Library json.RawMessage `json:"library,omitempty"`
}

func (m *Mesh) keepComparing(ctx context.Context) {
	if !awaitToken(ctx, m.compareDue) {
		return
	}
	for pause := time.Duration(0); ctx.Err() == nil; {
		behind := true
		if s := m.drawComparer(); s != nil {
			var err error
			if behind, err = m.compareWith(ctx, s); err != nil {
				m.config.Log.Debug("no comparison of members", "peer", s.id, "error", err)
			}
		}
		pause = members.ComparePause(pause, behind)
		next := time.After(pause/2 + rand.N(pause))
		_ = syncx.Sleep(ctx, members.QuickCompare)
		select {
		case <-m.compareDue:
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

// compareWith reports whether anything was wanted of the neighbour.
func (m *Mesh) compareWith(ctx context.Context, s *session) (behind bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, comparePatience)
	defer cancel()
	stream, err := p2p.OpenOn(ctx, s.conn, CompareID)
	if err != nil {
		return true, err
	}
	defer stream.Close()
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()
	m.mu.Lock()
	sums := m.members.Sums()
	m.mu.Unlock()

	var answer comparison
	reader := bufio.NewReader(stream)
	if err := wire.WriteJSON(stream, comparison{Sums: members.AppendNumbers(nil, sums[:])}); err != nil {
		return true, err
	}
	if err := wire.ReadJSON(reader, maxComparison, &answer); err != nil {
		return true, err
	}
	entries, err := members.ParseEntries(answer.Entries)
	m.mu.Lock()
	wants := m.members.Wants(entries)
	m.mu.Unlock()
	if err == nil && wants.Count() > 0 {
		err = wire.WriteJSON(stream, comparison{Records: members.AppendNumbers(nil, wants.Records), Libraries: members.AppendNumbers(nil, wants.Libraries)})
		err = errors.Join(err, m.readPassed(reader, wants.Count()))
	}
	m.mu.Lock()
	m.spreadAccusationsLocked(entries)
	var missed *members.Record
	if neighbour := m.member(s.id); neighbour != nil && slices.Contains(wants.Records, neighbour.Key) && !m.members.InRush(m.memberTime) {
		missed = neighbour.Record
	}
	m.mu.Unlock()
	// Gossip has not brought a neighbour's own record even to us, so the others lack it too.
	if missed != nil {
		m.spread(ctx, rumourOf(missed))
	}
	return wants.Count() > 0, err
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

func (m *Mesh) serveComparison(stream network.Stream) {
	asker := stream.Conn().RemotePeer()
	if !m.comparing.Take(asker) {
		_ = stream.Reset()
		return
	}
	defer m.comparing.Release(asker)
	_ = stream.SetDeadline(time.Now().Add(comparePatience))
	if err := m.answerComparison(stream); err != nil && !errors.Is(err, io.EOF) {
		_ = stream.Reset()
		return
	}
	_ = stream.Close()
}

func (m *Mesh) answerComparison(stream io.ReadWriter) error {
	var first, second comparison
	reader := bufio.NewReader(stream)
	if err := wire.ReadJSON(reader, maxComparison, &first); err != nil {
		return err
	}
	sums, err := members.ParseSums(first.Sums)
	if err != nil {
		return err
	}
	m.mu.Lock()
	m.startGossipingLocked()
	entries := m.members.Differences(sums)
	m.mu.Unlock()
	if err := wire.WriteJSON(stream, comparison{Entries: members.EncodeEntries(entries)}); err != nil {
		return err
	}
	if err := wire.ReadJSON(reader, maxComparison, &second); err != nil {
		return err
	}
	records, recordsErr := members.ParseKeys(second.Records)
	libraries, err := members.ParseKeys(second.Libraries)
	if err := errors.Join(err, recordsErr); err != nil {
		return err
	}
	m.mu.Lock()
	answer := m.members.Answer(members.Wants{Records: records, Libraries: libraries})
	if m.untold != nil && m.untoldIsFirst && slices.Contains(records, m.untold.Key) {
		m.untold = nil
	}
	m.mu.Unlock()
	return writePassed(bufio.NewWriter(stream), answer)
}

func writePassed(writer *bufio.Writer, answer []members.Passed) error {
	for _, one := range answer {
		message := parcel{Key: one.Key}
		if one.Record != nil {
			message.Record = one.Record.Sealed
		} else {
			message.Library = one.Library.ChangeFrom(delta.Library{})
		}
		if err := wire.WriteJSON(writer, message); err != nil {
			return err
		}
	}
	return writer.Flush()
}
