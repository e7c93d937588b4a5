package hello

import (
	"io"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// Type says what a Message is.
type Type string

// The messages that may follow the handshake, in either direction.
const (
	Ping    Type = "ping" // asks for a Pong
	Pong    Type = "pong"
	Update  Type = "update"  // with Card
	Cloned  Type = "cloned"  // another PC uses the receiver's identity
	Goodbye Type = "goodbye" // with Record
	// Rest proposes to end a session that a crowd does not need. A peer that agrees hangs up.
	Rest Type = "rest"
)

// Message is one message after the handshake.
type Message struct {
	Type Type `json:"type"`
	Card
	// Record is the sender's last signed record, which says that it has left.
	Record []byte `json:"record,omitempty"`
}

// Write sends one message.
func Write(w io.Writer, message Message) error { return wire.WriteJSON(w, message) }

// Read returns the next message.
func Read(r io.Reader) (message Message, err error) {
	err = wire.ReadJSON(r, maxMessage, &message)
	message.Name = human.Line(message.Name, MaxName)
	return message, err
}
