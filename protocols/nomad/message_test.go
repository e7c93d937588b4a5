package nomad

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"testing"
)

type vector struct {
	Sender  uint64 `json:"sender_state_num"`
	Acked   uint64 `json:"acked_state_num"`
	Base    uint64 `json:"base_state_num"`
	Diff    struct{ Hex string }
	ASCII   string `json:"diff_ascii"`
	Encoded string
}

func TestPublishedVectors(t *testing.T) {
	data, err := os.ReadFile("../../../shared/vectors/nomad-sync.json")
	if err != nil {
		t.Skip("NOMAD's vectors are not beside the checkout")
	}
	var file struct {
		Messages  []vector                      `json:"sync_messages"`
		Scenarios []struct{ Messages []vector } `json:"convergence_scenarios"`
	}
	if err := json.Unmarshal(data, &file); err != nil || len(file.Messages) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	for _, scenario := range file.Scenarios {
		file.Messages = append(file.Messages, scenario.Messages...)
	}
	for _, v := range file.Messages {
		diff, _ := hex.DecodeString(v.Diff.Hex)
		encoded, _ := hex.DecodeString(v.Encoded)
		checkEncoding(t, Message{v.Sender, v.Acked, v.Base, append(diff, v.ASCII...)}, encoded)
	}
}

func TestFormat1(t *testing.T) {
	data, err := os.ReadFile("testdata/format1/message")
	if err != nil {
		t.Fatal(err)
	}
	checkEncoding(t, Message{Sender: 258, Acked: 7, Base: 256, Diff: []byte("gg")}, data)
}

func checkEncoding(t *testing.T, message Message, encoded []byte) {
	t.Helper()
	if got := message.Append(nil); !bytes.Equal(got, encoded) {
		t.Errorf("%+v encodes to %x, want %x", message, got, encoded)
	}
	if got, err := Parse(encoded); err != nil || !reflect.DeepEqual(got, message) {
		t.Errorf("%x parses to %+v, %v; want %+v", encoded, got, err, message)
	}
}

func TestWrongLengthsAreRefused(t *testing.T) {
	whole := Message{Sender: 1, Diff: []byte("abc")}.Append(nil)
	for _, data := range [][]byte{nil, whole[:HeaderSize-1], whole[:len(whole)-1], append(whole, 0)} {
		if _, err := Parse(data); !errors.Is(err, ErrMalformed) {
			t.Errorf("%d bytes: %v", len(data), err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(Message{3, 2, 1, []byte("diff")}.Append(nil))
	f.Add(Message{}.Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		if message, err := Parse(data); err == nil && !bytes.Equal(message.Append(nil), data) {
			t.Errorf("%x does not encode to itself", data)
		}
	})
}
