// Package nomad keeps two parties' states in step by acknowledged diffs, over a link that may lose,
// repeat and reorder messages. It is generic over the state, and has no socket, clock or goroutine.
package nomad

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// HeaderSize is the length of a message with no diff.
const HeaderSize = 28

// ErrMalformed is the refusal of bytes that are not one whole message.
var ErrMalformed = errors.New("malformed NOMAD message")

// Message carries a state, as a diff, and an acknowledgement.
type Message struct {
	// Sender numbers the sender's state that Diff leads to.
	Sender uint64
	// Acked is the highest state of the receiver's that the sender has rebuilt.
	Acked uint64
	// Base numbers the state that Diff applies to.
	Base uint64
	// Diff is empty in a message that only acknowledges.
	Diff []byte
}

// Append appends the message's encoding to buffer. The diff must be shorter than 4 GiB.
func (m Message) Append(buffer []byte) []byte {
	buffer = binary.LittleEndian.AppendUint64(buffer, m.Sender)
	buffer = binary.LittleEndian.AppendUint64(buffer, m.Acked)
	buffer = binary.LittleEndian.AppendUint64(buffer, m.Base)
	buffer = binary.LittleEndian.AppendUint32(buffer, uint32(len(m.Diff)))
	return append(buffer, m.Diff...)
}

// Parse decodes exactly one message. Its Diff is a part of data, not a copy.
func Parse(data []byte) (Message, error) {
	if len(data) < HeaderSize {
		return Message{}, fmt.Errorf("%w: %d bytes is less than a header", ErrMalformed, len(data))
	}
	diff := data[HeaderSize:]
	if stated := binary.LittleEndian.Uint32(data[24:]); uint64(stated) != uint64(len(diff)) {
		return Message{}, fmt.Errorf("%w: it states a diff of %d bytes and has %d", ErrMalformed, stated, len(diff))
	}
	return Message{
		Sender: binary.LittleEndian.Uint64(data),
		Acked:  binary.LittleEndian.Uint64(data[8:]),
		Base:   binary.LittleEndian.Uint64(data[16:]),
		Diff:   diff,
	}, nil
}
