package hello

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// Type says what a Message is.
type Type string

// The messages that may follow the handshake, in either direction.
const (
	Ping      Type = "ping"       // with Roster; asks for a Pong
	Pong      Type = "pong"       // with Roster
	Update    Type = "update"     // with Card
	WantPeers Type = "want_peers" // with Known; asks for Peers
	Peers     Type = "peers"      // with Peers
	Cloned    Type = "cloned"     // another PC uses the receiver's identity
	Goodbye   Type = "goodbye"    // with PeerID
	// Rest proposes to end a session that a crowd does not need. A peer that agrees hangs up.
	Rest Type = "rest"
)

// Message is one message after the handshake.
type Message struct {
	Type   Type    `json:"type"`
	PeerID peer.ID `json:"peer_id,omitempty"`
	Roster string  `json:"roster,omitempty"`
	Card
	Known Known     `json:"known,omitempty"`
	Peers []Contact `json:"peers,omitempty"`
}

// Write sends one message.
func Write(w io.Writer, message Message) error { return wire.WriteJSON(w, message) }

// Read returns sender's next message. Of one whose type is unknown, it returns the type alone.
func Read(r io.Reader, sender peer.ID) (Message, error) {
	head, frame, err := readHead(r)
	if err != nil {
		return Message{}, err
	}
	message := Message{Type: head.Type}
	switch head.Type {
	case Ping, Pong, Update, WantPeers, Peers, Cloned, Goodbye, Rest:
		if err := json.Unmarshal(frame, &message); err != nil {
			return Message{}, fmt.Errorf("malformed %s: %w", head.Type, err)
		}
	}
	return message, message.check(sender)
}

func (m *Message) check(sender peer.ID) error {
	if m.PeerID != "" && m.PeerID != sender {
		return fmt.Errorf("the message names %s, but %s sent it", m.PeerID, sender)
	}
	if len(m.Peers) > MaxContacts {
		return fmt.Errorf("%d peers in one message, and the limit is %d", len(m.Peers), MaxContacts)
	}
	m.Name = human.Line(m.Name, MaxName)
	tokens := []string{m.Roster}
	for _, contact := range m.Peers {
		if err := contact.PeerID.Validate(); err != nil {
			return err
		}
		tokens = append(tokens, contact.Run)
	}
	return checkTokens(tokens...)
}

// head is all that every version of the protocol agrees on. ProtoVer is in handshake messages only.
type head struct {
	Type     Type `json:"type"`
	ProtoVer int  `json:"proto_ver"`
}

func readHead(r io.Reader) (head, []byte, error) {
	var h head
	frame, err := wire.ReadFrame(r, maxMessage)
	if err != nil {
		return h, nil, err
	}
	if err := json.Unmarshal(frame, &h); err != nil {
		return h, nil, fmt.Errorf("malformed message: %w", err)
	}
	return h, frame, nil
}
