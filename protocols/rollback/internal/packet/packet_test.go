package packet

import (
	"bytes"
	"encoding/hex"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/lanspread/lanspread/protocols/internal/codec"
	"github.com/lanspread/lanspread/protocols/internal/inputlog"
)

// sample has one message of every type.
func sample() Packet {
	own := inputlog.Track{From: 298, To: 303, Runs: []inputlog.Run{{From: 298}, {From: 300, Value: []byte{1, 2}}}}
	return Packet{
		Match: 0xCAFEF00D, Life: 0x1234, Episode: 2, Seq: 1000, Echo: 7, Ready: 3, End: 301, Request: 0b100, Ping: 5000, Pong: 6000,
		Pause:   Pause{Serial: 5, Slot: 1, On: true},
		Tidings: Tidings{Total: 2, Heard: 3, Index: 1, Sighting: Sighting{Episode: 2, Frame: 9, Slot: 1, Log: 6, Own: 7, Other: 8}},
		Spans:   []Span{{Seal, 2, inputlog.Absence(290, 293)}, {Input, 0, own}, {InputResponse, 1, own}},
		Hashes:  []Hash{{Frame: 0x0123, State: 0x1112131415161718, Log: 0x2122232425262728}},
		Status: Status{
			Flags: Started | Late, Hears: 0b010, Present: 301, Seen: 299, Firm: 292, Oldest: 10,
			Revision: 4, VoidFrom: 280, AckRevision: 1, WantHash: 288, Players: 3, Have: [inputlog.MaxPlayers]int{303, 303, 293},
		},
	}
}

func encode(p Packet) []byte {
	data, _ := p.Append(nil)
	return data
}

func TestTheSampleIsReadAndWritten(t *testing.T) {
	frozen, err := os.ReadFile("testdata/packet.bin")
	if err != nil {
		t.Fatal(err)
	}
	var got Packet
	if err := got.Decode(frozen); err != nil || !cmp.Equal(got, sample()) {
		t.Errorf("%v %s", err, cmp.Diff(sample(), got))
	}
	if !bytes.Equal(encode(sample()), frozen) {
		t.Errorf("written as %x", encode(sample()))
	}
	if match, ok := MatchOf(frozen); !ok || match != 0xCAFEF00D {
		t.Errorf("match %x", match)
	}
}

func TestHashMessageHasThirteenBytes(t *testing.T) {
	if want := "07" + "00000123" + "1112131415161718"; len(want) != 2*hashSize || !strings.Contains(hex.EncodeToString(encode(sample())), want) {
		t.Errorf("%x lacks %s", encode(sample()), want)
	}
}

func TestHashesYieldToInputsAndTheLargestPacketFits(t *testing.T) {
	p := sample()
	p.Seq, p.Episode, p.Ready, p.End = 1<<63, codec.MaxFrame-1, codec.MaxFrame, codec.MaxFrame
	p.Status = Status{Hears: 0xFFFF, Present: codec.MaxFrame, Revision: codec.MaxFrame, AckRevision: codec.MaxFrame, Players: inputlog.MaxPlayers}
	p.Hashes = slices.Repeat(p.Hashes, 100)
	for size := 1; size <= inputlog.MaxInput; size++ {
		var track inputlog.Track
		for frame := range 400 {
			track.Extend(inputlog.Run{Value: bytes.Repeat([]byte{byte(frame)}, size)}, frame+1)
		}
		p.Spans = []Span{{Input, 0, track}}
		data, hashes := p.Append(nil)
		var got Packet
		if err := got.Decode(data); err != nil || len(got.Hashes) != hashes || got.Spans[0].Track.To < 3 {
			t.Fatalf("inputs of %d bytes: %v, %d hashes", size, err, hashes)
		}
		p.Hashes = p.Hashes[:0]
		if !bytes.HasPrefix(data, encode(p)[:500]) {
			t.Fatalf("inputs of %d bytes gave way to hashes", size)
		}
		p.Hashes = p.Hashes[:100]
	}
}

func TestAnUnknownTypeIsRefused(t *testing.T) {
	data := encode(sample())
	envelope := len((&Packet{Seq: 1000}).appendEnvelope(nil))
	var got Packet
	if err := got.Decode(slices.Insert(data, envelope, 0x7F, 0)); err == nil || !strings.Contains(err.Error(), "0x7f") {
		t.Errorf("with an unknown type: %v", err)
	}
}

func FuzzPacket(f *testing.F) {
	f.Add(encode(sample()))
	f.Add(encode(Packet{}))
	f.Fuzz(func(t *testing.T, data []byte) {
		var p, again Packet
		if p.Decode(data) != nil || len(data) > MaxSize/8 {
			return
		}
		p.Spans = slices.DeleteFunc(p.Spans, func(s Span) bool { return len(s.Track.Runs) == 0 })
		if err := again.Decode(encode(p)); err != nil || !cmp.Equal(p, again, cmpopts.EquateEmpty()) {
			t.Fatalf("%+v came back as %+v, %v", p, again, err)
		}
	})
}
