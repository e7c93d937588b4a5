package pubsub

import (
	"os"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/protocols/hello"
)

var alice, _ = peer.Decode("12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA")

func frozenHint(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/format1/hint.json")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestFormat1(t *testing.T) {
	hint, err := ParseHint(alice, frozenHint(t))
	if err != nil || hint.Run != "run-a" || hint.Name != "Alice" || len(hint.Addrs) != 1 ||
		hint.Summary != (hello.Summary{Epoch: "epoch-a", Rev: 7, Digest: "aa", Games: 3}) {
		t.Errorf("got %+v, %v", hint, err)
	}
}

func TestAHintSpeaksForItsSignerOnly(t *testing.T) {
	if _, err := ParseHint("mallory", frozenHint(t)); err == nil {
		t.Error("it was taken")
	}
}

func FuzzParseHint(f *testing.F) {
	f.Add(frozenHint(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		hint, err := ParseHint(alice, data)
		if err == nil && (hint.PeerID != alice || len(hint.Addrs) > hello.MaxAddrs || strings.ContainsAny(hint.Name, "\n\x1b")) {
			t.Errorf("took %+v", hint)
		}
	})
}
