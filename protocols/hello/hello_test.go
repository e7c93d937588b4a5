package hello

import (
	"bytes"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/base/wire"
)

const aliceText = "12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA"

var alice, _ = peer.Decode(aliceText)

func greeting() Hello {
	return Hello{
		PeerID: alice, Run: "run-a", Serial: 2,
		Card:    Card{Name: "Alice", Addrs: Addrs{ma.StringCast("/ip4/10.0.0.1/udp/28470/quic-v1")}, LanePort: 28472},
		Summary: Summary{Epoch: "epoch-a", Rev: 7, Digest: "aa", Games: 3},
		Holds:   Summary{Epoch: "epoch-b", Rev: 1, Digest: "bb", Games: 1},
		Relays:  true, Clock: 1790000000,
	}
}

// script is a stream whose other side has said everything already.
type script struct {
	io.Reader
	said bytes.Buffer
}

func (s *script) Write(data []byte) (int, error) { return s.said.Write(data) }

func saying(messages ...string) *script {
	var data []byte
	for _, message := range messages {
		data = wire.AppendFrame(data, []byte(message))
	}
	return &script{Reader: bytes.NewReader(data)}
}

func answer(s *script) (got Hello, err error) {
	err = Answer(s, alice, nil, func(theirs Hello) (Hello, error) {
		got = theirs
		return greeting(), nil
	})
	return got, err
}

func transcript(t testing.TB) []string {
	data, err := os.ReadFile("testdata/initiator.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(data)), "\n")
}

func TestTheTranscriptReads(t *testing.T) {
	stream := saying(transcript(t)...)
	if got, err := answer(stream); err != nil || !reflect.DeepEqual(got, greeting()) {
		t.Fatalf("got %+v, %v", got, err)
	}
	addrs := Addrs{ma.StringCast("/ip4/10.0.0.2/tcp/28470")}
	for _, want := range []Message{
		{Type: Ping},
		{Type: Pong},
		{Type: "from_the_future"},
		{Type: Update, Card: Card{Name: "Al", Addrs: addrs}},
		{Type: Cloned},
		{Type: Goodbye, Record: []byte("12345678")},
	} {
		if got, err := Read(stream); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
	if got, err := Greet(&script{Reader: &stream.said}, alice, nil, greeting()); err != nil || !reflect.DeepEqual(got, greeting()) {
		t.Errorf("the answer reads as %+v, %v", got, err)
	}
}

func TestBadHellosAreRefused(t *testing.T) {
	good := transcript(t)[0]
	for _, c := range []struct{ old, new, cause string }{
		{aliceText, "QmYyQSo1c1Ym7orWxLYvCrM2EmxFTANf8wXmmE7DWjhx5N", "sent it"},
		{"listen_addrs", "other", "no listen address"},
		{`"run-a"`, `""`, "no run"},
		{"epoch-a", strings.Repeat("e", 65), "the limit is 64"},
		{"Alice", strings.Repeat("A", maxMessage), "too large"},
		{`"hello"`, `"ping"`, "in place of"},
		{good, `{"type":"hello","proto_ver":2}`, "empty"},
		{good, `[`, "malformed"},
	} {
		stream := saying(strings.Replace(good, c.old, c.new, 1))
		if _, err := answer(stream); err == nil || !strings.Contains(err.Error(), c.cause) || stream.said.Len() > 0 {
			t.Errorf("got %v and %d bytes of answer, want %q", err, stream.said.Len(), c.cause)
		}
	}
}

func TestAnotherVersionIsToldOurs(t *testing.T) {
	stream := saying(`{"type":"hello","proto_ver":3,"peer_id":{"shaped":"otherwise"}}`)
	_, err := answer(stream)
	if refusal, _ := errors.AsType[*Refusal](err); refusal == nil || *refusal != (Refusal{Reason: OtherVersion, ProtoVer: 3}) {
		t.Errorf("got %#v", err)
	}
	if said := stream.said.String()[1:]; said != `{"type":"refusal","proto_ver":2,"reason":"proto_ver"}` {
		t.Errorf("it said %s", said)
	}
}

func FuzzMessages(f *testing.F) {
	for _, line := range transcript(f) {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := answer(saying(text)); err == nil && (got.PeerID != alice || len(got.Addrs) == 0 || len(got.Addrs) > MaxAddrs) {
			t.Errorf("took %+v", got)
		}
		if got, err := Read(saying(text)); err == nil && (strings.ContainsAny(got.Name, "\n\x1b") || len(got.Addrs) > MaxAddrs) {
			t.Errorf("took %+v", got)
		}
	})
}
