package protocols

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/protocols/chunk"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/protocols/hello"
	"github.com/lanspread/lanspread/protocols/nomad"
)

// flood is a peer that sends an opening and then spaces without end.
type flood struct {
	opening *bytes.Reader
	// past counts the bytes that were read after the opening.
	past int
}

func (f *flood) Read(buffer []byte) (int, error) {
	if f.opening.Len() > 0 {
		return f.opening.Read(buffer)
	}
	f.past += len(buffer)
	return copy(buffer, bytes.Repeat([]byte{' '}, len(buffer))), nil
}

func (*flood) Write(data []byte) (int, error)   { return len(data), nil }
func (*flood) Close() error                     { return nil }
func (*flood) Reset() error                     { return nil }
func (*flood) SetDeadline(time.Time) error      { return nil }
func (*flood) SetWriteDeadline(time.Time) error { return nil }

func frame(text string) []byte { return wire.AppendFrame(nil, []byte(text)) }

// crammed is a JSON object with one list of count items.
func crammed(fields, item string, count int) string {
	return "{" + fields + ":[" + strings.Repeat(item+",", count-1) + item + "]}"
}

func libraryFrame(diff string) []byte {
	var packed bytes.Buffer
	compressor := fixture.Value(flate.NewWriter(&packed, flate.BestSpeed))
	fixture.Value(io.WriteString(compressor, diff))
	_ = compressor.Close()
	return wire.AppendFrame(nil, nomad.Message{Sender: 1, Diff: packed.Bytes()}.Append([]byte{0x81}))
}

func manifestReply(encoded []byte) []byte { return wire.AppendFrame(frame("{}"), encoded) }

// Each case is the worst that fits a frame, or a frame of a length past the limit. It is refused with no
// byte read beyond it.
func TestPastALimitTheRefusalIsEarlyAndCheap(t *testing.T) {
	var (
		greeting = func(s *flood) error { return hello.Answer(s, "peer", nil, nil) }
		message  = func(s *flood) error { _, err := hello.Read(s); return err }
		request  = func(s *flood) error { _, err := chunk.ReadRequest(s); return err }
		update   = func(s *flood) error { _, err := chunk.ReadUpdate(s, 1); return err }
		library  = func(s *flood) error {
			var none nomad.Numbered[delta.Library]
			return delta.NewLink(none, none).Run(t.Context(), s, func(delta.State, bool) {})
		}
		manifest = func(encoded []byte) func(*flood) error {
			return func(s *flood) error {
				fetched, _, err := chunk.FetchManifest(s, "doom", content.Sum(encoded))
				if err == nil {
					_, err = content.DecodeManifest(fetched)
				}
				return err
			}
		}
		gigabyte   = binary.AppendUvarint(nil, 1<<30)
		manyFiles  = binary.AppendUvarint([]byte("LSPM\x01"), content.MaxFiles+1)
		manyChunks = binary.AppendUvarint([]byte("LSPM\x01\x01\x01a"), 1<<40)
	)
	for name, c := range map[string]struct {
		read    func(*flood) error
		opening []byte
		says    string
		capMiB  uint64
	}{
		"a long greeting":    {greeting, gigabyte, "limit", 1},
		"a long message":     {message, gigabyte, "limit", 1},
		"many addresses":     {greeting, frame(crammed(`"type":"hello","proto_ver":2,"listen_addrs"`, `""`, 10_000)), "hello", 8},
		"a long request":     {request, gigabyte, "limit", 1},
		"a long update":      {update, gigabyte, "limit", 1},
		"many chunk numbers": {update, frame(crammed(`"have"`, "0", 130_000)), "limit", 8},
		"a long diff":        {library, gigabyte, "limit", 1},
		"a diff that swells": {library, libraryFrame(strings.Repeat(" ", 256<<20)), "more than", 64},
		"many games":         {library, libraryFrame(crammed(`"added"`, "{}", 5_000_000)), "more than", 64},
		"a long manifest":    {manifest(nil), append(frame("{}"), gigabyte...), "limit", 1},
		"many files":         {manifest(manyFiles), manifestReply(manyFiles), "limit", 1},
		"many chunks":        {manifest(manyChunks), manifestReply(manyChunks), "cut off", 1},
	} {
		t.Run(name, func(t *testing.T) {
			peer := &flood{opening: bytes.NewReader(c.opening)}
			fixture.AllocatesAtMost(t, c.capMiB<<20, func() {
				if err := c.read(peer); err == nil || !strings.Contains(err.Error(), c.says) || peer.past > 0 {
					t.Errorf("after %d bytes more: %v", peer.past, err)
				}
			})
		})
	}
}
