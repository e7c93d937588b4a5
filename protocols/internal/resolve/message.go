package resolve

import (
	"encoding/binary"
	"fmt"

	"github.com/lanspread/lanspread/protocols/internal/codec"
)

const (
	// HeaderSize covers the kind and the match.
	HeaderSize = 5
	// MaxState is the largest state that can be transferred.
	MaxState = 64 << 20
	// MaxRecord is the largest record of one frame.
	MaxRecord = 64 << 10
	// MaxHistory bounds the inputs, points and records of one message: half a minute of the largest inputs of 16 players takes half.
	MaxHistory = 16 << 20
	// maxControl is ample for the messages that hold a few numbers.
	maxControl = 64
)

type kind byte

const (
	kindCheckpoint kind = 1 + iota
	kindAck
	kindRequest
	kindOffer
	kindSnapshot
	kindDump
)

// Body is a *Checkpoint, *Ack, *Request, *Offer, *Snapshot or *Dump.
type Body interface {
	kind() kind
	append(buffer []byte) []byte
	read(r *codec.Reader)
}

// Message is one message of the checkpoint protocol.
type Message struct {
	Match   uint32
	Episode int
	Body    Body
}

// Encode returns the message's bytes.
func (m Message) Encode() []byte {
	buffer := binary.BigEndian.AppendUint32([]byte{byte(m.Body.kind())}, m.Match)
	return m.Body.append(codec.AppendInts(buffer, m.Episode))
}

// Header reads the first HeaderSize bytes of a message: its match, and the most bytes that its kind may take.
func Header(data []byte) (match uint32, limit int, err error) {
	match, _, limit, err = readHeader(data)
	return match, limit, err
}

func readHeader(data []byte) (match uint32, body Body, limit int, err error) {
	if len(data) < HeaderSize {
		return 0, nil, 0, codec.ErrTruncated
	}
	switch kind(data[0]) {
	case kindCheckpoint:
		body, limit = &Checkpoint{}, MaxHistory
	case kindAck:
		body, limit = &Ack{}, maxControl
	case kindRequest:
		body, limit = &Request{}, maxControl
	case kindOffer:
		body, limit = &Offer{}, maxControl
	case kindSnapshot:
		body, limit = &Snapshot{}, MaxState+MaxHistory
	case kindDump:
		body, limit = &Dump{}, MaxState+maxControl
	default:
		return 0, nil, 0, fmt.Errorf("unknown kind of message %d", data[0])
	}
	return binary.BigEndian.Uint32(data[1:]), body, limit, nil
}

// Decode reads a message. Its byte slices point into data.
func Decode(data []byte) (Message, error) {
	match, body, limit, err := readHeader(data)
	if err != nil {
		return Message{}, err
	}
	if len(data) > limit {
		return Message{}, fmt.Errorf("%d bytes, and the limit is %d", len(data), limit)
	}
	r := codec.NewReader(data[HeaderSize:])
	message := Message{Match: match, Episode: r.Frame(), Body: body}
	body.read(&r)
	return message, r.Finish()
}
