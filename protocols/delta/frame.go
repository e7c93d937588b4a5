package delta

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/protocols/nomad"
)

// A frame is one byte that names the state, then a NOMAD message.
const (
	libraryFrame  byte = 1
	presenceFrame byte = 2
	// deflated is set in that byte if the diff is compressed.
	deflated byte = 0x80
)

const (
	// MaxDiff holds MaxGames summaries of 1.6 kB, five times the usual size.
	MaxDiff  = 16 << 20
	maxFrame = 1 + nomad.HeaderSize + MaxDiff
	// A diff below deflateFrom fits in one packet as it is.
	deflateFrom = 1100
)

// A compressor is a megabyte, too much to keep for each peer.
var compressors = sync.Pool{New: func() any {
	compressor, _ := flate.NewWriter(nil, flate.BestSpeed) // fails only for a wrong level
	return compressor
}}

func appendFrame(buffer []byte, kind byte, message nomad.Message) []byte {
	if len(message.Diff) >= deflateFrom {
		kind, message.Diff = kind|deflated, deflate(message.Diff)
	}
	return wire.AppendFrame(buffer, message.Append([]byte{kind}))
}

func deflate(data []byte) []byte {
	compressor, _ := compressors.Get().(*flate.Writer)
	defer compressors.Put(compressor)
	var packed bytes.Buffer // its writes cannot fail
	compressor.Reset(&packed)
	_, _ = compressor.Write(data)
	_ = compressor.Close()
	return packed.Bytes()
}

// parseFrame returns kind 0 for a state that this version does not know.
func parseFrame(frame []byte) (kind byte, message nomad.Message, err error) {
	if len(frame) == 0 {
		return 0, message, errors.New("empty frame")
	}
	kind = frame[0] &^ deflated
	if kind != libraryFrame && kind != presenceFrame {
		return 0, message, nil
	}
	if message, err = nomad.Parse(frame[1:]); err != nil || frame[0]&deflated == 0 {
		return kind, message, err
	}
	message.Diff, err = io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(message.Diff)), MaxDiff+1))
	if len(message.Diff) > MaxDiff {
		err = fmt.Errorf("%w: a diff unpacks to more than %d bytes", wire.ErrTooLarge, MaxDiff)
	}
	return kind, message, err
}
