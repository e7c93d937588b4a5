package members

import (
	"bytes"
	"crypto/rand"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/protocols/hello"
)

func newKey() crypto.PrivKey {
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	return fixture.Value(key, err)
}

func libraryOf(ids ...string) delta.Library {
	var games []delta.Game
	for _, id := range ids {
		games = append(games, delta.Game{ID: id, Availability: delta.Ready})
	}
	return delta.NewLibrary(games)
}

func signed(key crypto.PrivKey, seq uint64, library delta.Library) *Record {
	return fixture.Value(Seal(State{Seq: seq, Run: "run", Card: hello.Card{Name: "ann"}, Digest: library.Digest()}, key))
}

func TestAForgedOrOversizedRecordDoesNotOpen(t *testing.T) {
	key := newKey()
	genuine := signed(key, 1, delta.Library{}).Sealed
	if _, err := Open(bytes.Replace(genuine, []byte("ann"), []byte("eve"), 1)); err == nil {
		t.Error("a record with another name opens")
	}
	theirs, ours := fixture.Value(newKey().GetPublic().Raw()), fixture.Value(key.GetPublic().Raw())
	if _, err := Open(bytes.Replace(genuine, ours, theirs, 1)); err == nil {
		t.Error("a record in another's name opens")
	}
	for name, state := range map[string]State{
		"oversized":     {Run: "run", Card: hello.Card{Name: strings.Repeat("x", MaxRecord)}},
		"with no run":   {},
		"never beaten":  {Run: "run", Seq: 1 << 63},
		"a long digest": {Run: "run", Digest: strings.Repeat("0", 100)},
	} {
		if _, err := Seal(state, key); err == nil {
			t.Errorf("a record %s opens", name)
		}
	}
}

func TestAReplayedRecordChangesNothing(t *testing.T) {
	key, table := newKey(), NewTable(1)
	old, present := signed(key, 1, libraryOf("doom")), signed(key, 2, libraryOf("quake"))
	table.Take(0, present)
	held := table.Records()
	if table.Take(0, old) || table.Take(0, present) || !slices.Equal(table.Records(), held) {
		t.Error("a replay was taken")
	}
	if table.TakeLibrary(present.Key, libraryOf("doom")) || !table.TakeLibrary(present.Key, libraryOf("quake")) {
		t.Error("the library is not the one that was signed")
	}
	table.Accuse(0, present.Key, present.Seq)
	table.Tick(RefuteTime)
	if table.Take(RefuteTime, present) || table.Count() != 0 {
		t.Error("a replay brought back a member that has gone")
	}
}

func TestALibraryIsWantedWithAStrangersRecordAndUntilItIsHere(t *testing.T) {
	holder, asker, record := NewTable(1), NewTable(2), signed(newKey(), 5, libraryOf("doom"))
	holder.Take(0, record)
	if len(holder.Libraries()) > 0 {
		t.Error("a library is offered before it has come")
	}
	holder.TakeLibrary(record.Key, libraryOf("doom"))
	wants := func() [2]bool { return [2]bool{asker.Wants(holder.Records()[0]), asker.Wants(holder.Libraries()[0])} }
	first := wants()
	asker.Take(0, record)
	second := wants()
	asker.TakeLibrary(record.Key, libraryOf("doom"))
	if got := [3][2]bool{first, second, wants()}; got != [3][2]bool{{true, true}, {false, true}, {false, false}} {
		t.Errorf("record and library are wanted: %v", got)
	}
}

func TestAMemberThatAnswersIsNeverDropped(t *testing.T) {
	key := newKey()
	first := signed(key, 5, delta.Library{})
	own, other := NewTable(first.Key), NewTable(1)
	own.TakeOwn(0, first, delta.Library{})
	other.Take(0, first)
	if other.Accuse(0, first.Key, 4) || other.Accuse(0, first.Key, 6) || !other.Accuse(0, first.Key, 5) {
		t.Fatal("an accusation counts for the wrong record")
	}
	own.AccuseAll(0, other.Records())
	if !own.MustRefute() {
		t.Fatal("the member has not heard of it")
	}
	answer := signed(key, own.NextSeq(time.Unix(0, 0)), delta.Library{})
	other.Take(RefuteTime-1, answer)
	if member := other.Get(first.Key); !member.JustRefuted(2*RefuteTime) || member.JustRefuted(RefuteTime+RotateEvery) {
		t.Error("its answer is not remembered, or for ever")
	}
	if dropped := other.Tick(2 * RefuteTime); len(dropped) > 0 || other.Get(first.Key) == nil {
		t.Error("it was dropped")
	}
}

func TestAnAccusedMemberIsAskedAfterAndGetsLongerInCongestion(t *testing.T) {
	for took, want := range map[time.Duration]time.Duration{50 * time.Millisecond: 12 * time.Second, 2 * time.Second: time.Minute} {
		table, record := NewTable(1), signed(newKey(), 5, delta.Library{})
		table.Take(0, record)
		table.Accuse(0, record.Key, record.Seq)
		var now time.Duration
		var askedAt []time.Duration
		for ; len(table.Tick(now)) == 0; now += time.Second {
			table.NoteExchange(now, took)
			if table.ShouldAskAround(now) {
				askedAt = append(askedAt, now)
			}
		}
		if now != want || !slices.Equal(askedAt, []time.Duration{4 * time.Second}) {
			t.Errorf("with exchanges of %v it is asked after at %v, and dropped after %v", took, askedAt, now)
		}
		if table.Congested(now + congestionTime) {
			t.Error("the congestion never ends")
		}
	}
}

func TestAMemberWhoseClockWentBackBeatsItsEarlierRun(t *testing.T) {
	key := newKey()
	earlier, present := signed(key, 9000, delta.Library{}), signed(key, 10, delta.Library{})
	table := NewTable(present.Key)
	table.TakeOwn(0, present, delta.Library{})
	if table.Take(0, earlier) || !table.MustRefute() || table.NextSeq(time.UnixMilli(11)) <= earlier.Seq {
		t.Error("its next record would not count")
	}
}

func TestATableHoldsNoMoreThanItsLimit(t *testing.T) {
	table := NewTable(0)
	for key := range Key(MaxMembers + 10) {
		table.Take(0, &Record{Key: key + 1})
	}
	if table.Count() != MaxMembers {
		t.Fatalf("%d members", table.Count())
	}
	table.Take(0, &Record{Key: 1, State: State{Seq: 1, Left: true}})
	if !table.Take(0, &Record{Key: 1 << 40}) {
		t.Error("one who has left keeps a newcomer out")
	}
}

func FuzzRecord(f *testing.F) {
	f.Add(signed(newKey(), 1, delta.Library{}).Sealed)
	f.Fuzz(func(t *testing.T, data []byte) {
		if record, err := Open(data); err == nil && (record.Run == "" || len(record.Name) > 4*hello.MaxName) {
			t.Errorf("%+v opens", record.State)
		}
	})
}

func TestARushIsManyNewMembersInAShortTime(t *testing.T) {
	table := NewTable(0)
	for i := range RushSize {
		table.Take(0, &Record{Key: 1, State: State{Seq: uint64(i + 1)}})
	}
	if table.InRush(0) {
		t.Error("the changes of one member count as a rush")
	}
	for i := range RushSize {
		table.Take(time.Second, &Record{Key: Key(i + 2), State: State{Seq: 1}})
	}
	if !table.InRush(rushTime) || table.InRush(time.Second+rushTime) {
		t.Error("a rush does not last for rushTime")
	}
}
