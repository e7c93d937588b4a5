package wire

import (
	"encoding/binary"
	"io"
	"time"
)

// Stream is a connection with a deadline.
type Stream interface {
	io.ReadWriter
	SetDeadline(time.Time) error
}

// Paced gives each Step bytes the same Patience. So a frame of any size gets through, and a peer that stalls does not hold us.
type Paced struct {
	Stream   Stream
	Step     int
	Patience time.Duration

	left int
}

func (p *Paced) allow(buffer []byte) []byte {
	if p.left == 0 {
		p.left = p.Step
		_ = p.Stream.SetDeadline(time.Now().Add(p.Patience)) // the read or write that follows reports a closed stream
	}
	return buffer[:min(len(buffer), p.left)]
}

func (p *Paced) Read(buffer []byte) (int, error) {
	n, err := p.Stream.Read(p.allow(buffer))
	p.left -= n
	return n, err
}

// WriteFrame sends one frame without copying it, so that any number of peers share one payload.
func (p *Paced) WriteFrame(payload []byte) error {
	for _, rest := range [][]byte{binary.AppendUvarint(nil, uint64(len(payload))), payload} {
		for len(rest) > 0 {
			n, err := p.Stream.Write(p.allow(rest))
			if err != nil {
				return err
			}
			rest, p.left = rest[n:], p.left-n
		}
	}
	return nil
}
