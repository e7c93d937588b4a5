package resolve

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func samples() map[string]Message {
	checkpoint := side{log: "aabbC cc--d", rank: 2, settled: 1, oldest: 1}.checkpoint(1)
	checkpoint.Seq, checkpoint.Reply = 1<<40, true
	messages := map[string]Message{}
	for name, body := range map[string]Body{
		"checkpoint": checkpoint,
		"ack":        &Ack{Seq: 1 << 40, Watermark: 300},
		"request":    &Request{ID: 7, Join: true, After: 200, From: 100},
		"offer":      &Offer{ID: 7, Size: 65536},
		"dump":       &Dump{Frame: 199, State: []byte("state")},
		"snapshot": &Snapshot{
			History: checkpoint.History, ID: 7, Records: [][]byte{[]byte("1"), nil, nil, []byte("{}")},
			Absent: []int{0, 300}, Over: true, State: []byte("state"),
		},
	} {
		messages[name] = Message{Match: 0xCAFEF00D, Episode: 3, Body: body}
	}
	return messages
}

func TestTheSamplesAreReadAndWritten(t *testing.T) {
	for name, want := range samples() {
		frozen, err := os.ReadFile(filepath.Join("testdata", name+".bin"))
		if err != nil {
			t.Fatal(err)
		}
		got, err := Decode(frozen)
		if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Errorf("%s: %v %s", name, err, diff)
		}
		if !bytes.Equal(want.Encode(), frozen) {
			t.Errorf("%s is written as %x", name, want.Encode())
		}
	}
}

func TestMalformedMessagesAreRefused(t *testing.T) {
	for name, message := range samples() {
		data := message.Encode()
		for size := range data {
			if _, err := Decode(data[:size]); err == nil {
				t.Errorf("%d bytes of a %s pass", size, name)
			}
		}
		if _, err := Decode(append(data, 0)); err == nil {
			t.Errorf("a %s with a byte more passes", name)
		}
	}
	short := side{log: "abc"}.checkpoint(0)
	short.Points = short.Points[:2]
	if _, err := Decode(Message{Body: short}.Encode()); !errors.Is(err, errHistory) {
		t.Errorf("inputs without hashes: %v", err)
	}
	if _, err := Decode([]byte{99, 0, 0, 0, 0}); err == nil || !strings.Contains(err.Error(), "unknown kind") {
		t.Errorf("an unknown kind: %v", err)
	}
}

// FuzzMessage checks that what decodes survives a round trip, and that no checkpoint can upset the algorithm.
func FuzzMessage(f *testing.F) {
	for _, message := range samples() {
		f.Add(message.Encode())
	}
	f.Add(Message{Body: side{log: "aab-c cc--d"}.checkpoint(0)}.Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		message, err := Decode(data)
		if err != nil {
			return
		}
		if again, err := Decode(message.Encode()); err != nil || !cmp.Equal(message, again, cmpopts.EquateEmpty()) {
			t.Fatalf("%+v came back as %+v, %v", message, again, err)
		}
		theirs, ok := message.Body.(*Checkpoint)
		if !ok || len(theirs.Tracks) != 2 {
			return
		}
		for _, union := range []bool{false, true} {
			mine := side{log: "aabbC cc--d", rank: 1}.checkpoint(0)
			plan := Decide(mine, theirs, Rules{Union: union})
			plan.Conclude(&mine.History, theirs)
			for _, track := range plan.Adopt {
				if track.From != plan.From || track.To != plan.To || plan.To > mine.To() {
					t.Fatalf("%+v", plan)
				}
			}
		}
	})
}
