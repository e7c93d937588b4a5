package replay

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/lanspread/lanspread/protocols/rollback"
)

var (
	sampleHeader  = Header{Format: format, Version: 1, Name: "cup", Game: "race-1", Players: 2, FPS: 60, Seed: 7}
	sampleRecords = []rollback.Record{
		{Inputs: [][]byte{nil, nil}, Confirmed: true, Hash: 0xff},
		{Frame: 1, Inputs: [][]byte{{1}, nil}, Confirmed: true, Hash: 0xf123456789abcdef, Data: []byte(`{"lead":"<a>"}`)},
		{Episode: 1, Inputs: [][]byte{{1}, {2, 3}}, Data: []byte{0xff, 0}},
	}
)

func fixture(t testing.TB) string {
	data, err := os.ReadFile("testdata/format1/replay.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func readAll(text string) (header Header, records []rollback.Record, err error) {
	r, err := NewReader(strings.NewReader(text))
	if err != nil {
		return header, nil, err
	}
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return r.Header, records, nil
		}
		if err != nil {
			return r.Header, records, err
		}
		records = append(records, record)
	}
}

func TestFormat1IsReadAlsoAfterAnEditorSavedIt(t *testing.T) {
	edited := "\ufeff" + strings.ReplaceAll(fixture(t), "\n", "\r\n\r\n{\"note\":\"another header\"}\r\n")
	for _, text := range []string{fixture(t), edited} {
		header, records, err := readAll(text)
		if diff := cmp.Diff(sampleRecords, records, cmpopts.EquateEmpty()); err != nil || header != sampleHeader || diff != "" {
			t.Errorf("got %+v, %v\n%s", header, err, diff)
		}
	}
}

func TestTheWriterWritesFormat1(t *testing.T) {
	var file bytes.Buffer
	w := NewWriter(&file, sampleHeader)
	if err := errors.Join(w.Write(sampleRecords[:1]), w.Write(sampleRecords[1:])); err != nil || file.String() != fixture(t) {
		t.Errorf("got %v and\n%s", err, &file)
	}
}

func TestARecordStaysOnItsLine(t *testing.T) {
	var file bytes.Buffer
	err := NewWriter(&file, sampleHeader).Write([]rollback.Record{{Inputs: make([][]byte, 2), Data: []byte("[1,\n 2]\n")}})
	if _, records, _ := readAll(file.String()); err != nil || len(records) != 1 || string(records[0].Data) != "[1,2]" {
		t.Errorf("got %v and\n%s", err, &file)
	}
}

func TestBadReplaysSayWhatIsWrong(t *testing.T) {
	good := fixture(t)
	for words, text := range map[string]string{
		"not a replay":                  "",
		"version 2":                     strings.Replace(good, `"version":1`, `"version":2`, 1),
		"names 99 players":              strings.Replace(good, `"players":2`, `"players":99`, 1),
		"line 2: it is not a frame of ": strings.Replace(good, `["",""]`, `[""]`, 1),
		"line 3: its hash":              strings.Replace(good, "f123", "g123", 1),
		"line 4: unexpected end":        good[:len(good)-9],
		"line 5 is longer":              good + strings.Repeat("x", 2*maxLine),
	} {
		if _, _, err := readAll(text); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, and want %q", err, words)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(fixture(f))
	f.Fuzz(func(t *testing.T, text string) {
		header, records, _ := readAll(text)
		for _, record := range records {
			if len(record.Inputs) != header.Players || record.Frame < 0 || record.Episode < 0 {
				t.Errorf("%+v passed under %+v", record, header)
			}
		}
	})
}
