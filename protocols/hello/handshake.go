package hello

import (
	"crypto/hmac"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// The handshake is hello and hello_ack. In a private party, knock and knock_ack come first.
// A refusal may take the place of any message but the first.
const (
	typeKnock    Type = "knock"
	typeKnockAck Type = "knock_ack"
	typeHello    Type = "hello"
	typeHelloAck Type = "hello_ack"
	typeRefusal  Type = "refusal"
)

// The reasons of a Refusal.
const (
	OtherVersion = "proto_ver"
	OtherParty   = "party"
	Clone        = "clone"
	Full         = "full"
)

// Refusal is the error of a handshake that one of the two sides declined.
type Refusal struct {
	Reason string
	// ProtoVer is the other side's, if Reason is OtherVersion.
	ProtoVer int
	// Received says that the other side declined, and not we.
	Received bool
}

func (r *Refusal) Error() string { return "hello refused: " + r.Reason }

// Prover is one side of one proof that both sides know a passphrase.
type Prover interface {
	// Share is this side's fresh contribution.
	Share() []byte
	// Proofs returns the proof to send, and the one that the other side must send.
	Proofs(otherShare []byte) (send, expect []byte, err error)
}

// head is all that every version of the protocol agrees on.
type head struct {
	Type     Type `json:"type"`
	ProtoVer int  `json:"proto_ver"`
}

type step struct {
	head
	*Hello
	Share  []byte `json:"share,omitempty"`
	Proof  []byte `json:"proof,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// Greet runs the handshake on a stream that we opened, and returns the answer. Party is nil outside a
// private party. The caller sets the deadline.
func Greet(stream io.ReadWriter, remote peer.ID, party Prover, local Hello) (Hello, error) {
	greeting := step{Hello: &local}
	if party != nil {
		ack, err := ask(stream, typeKnock, step{Share: party.Share()}, typeKnockAck)
		if err != nil {
			return Hello{}, err
		}
		send, expect, err := party.Proofs(ack.Share)
		if err != nil || !hmac.Equal(ack.Proof, expect) {
			return Hello{}, refuse(stream, &Refusal{Reason: OtherParty})
		}
		greeting.Proof = send
	}
	ack, err := ask(stream, typeHello, greeting, typeHelloAck)
	if err != nil {
		return Hello{}, err
	}
	return ack.hello(remote)
}

// Answer runs the handshake on a stream that remote opened. It calls reply once the greeting is known
// to be good; reply may decline with a *Refusal.
func Answer(stream io.ReadWriter, remote peer.ID, party Prover, reply func(Hello) (Hello, error)) error {
	greeting, err := receive(stream)
	if err != nil {
		return err
	}
	if (greeting.Type == typeKnock) != (party != nil) {
		return refuse(stream, &Refusal{Reason: OtherParty})
	}
	if party != nil {
		if greeting, err = answerKnock(stream, party, greeting.Share); err != nil {
			return err
		}
	}
	if greeting.Type != typeHello {
		return unexpected(greeting.Type, typeHello)
	}
	theirs, err := greeting.hello(remote)
	if err != nil {
		return err
	}
	local, err := reply(theirs)
	if refusal, refused := errors.AsType[*Refusal](err); refused {
		return refuse(stream, refusal)
	} else if err != nil {
		return err
	}
	return send(stream, typeHelloAck, step{Hello: &local})
}

func answerKnock(stream io.ReadWriter, party Prover, share []byte) (step, error) {
	proof, expect, err := party.Proofs(share)
	if err != nil {
		return step{}, refuse(stream, &Refusal{Reason: OtherParty})
	}
	greeting, err := ask(stream, typeKnockAck, step{Share: party.Share(), Proof: proof}, typeHello)
	if err == nil && !hmac.Equal(greeting.Proof, expect) {
		err = refuse(stream, &Refusal{Reason: OtherParty})
	}
	return greeting, err
}

func (s step) hello(sender peer.ID) (Hello, error) {
	if s.Hello == nil {
		return Hello{}, errors.New("the hello is empty")
	}
	if err := s.check(sender); err != nil {
		return Hello{}, err
	}
	return *s.Hello, nil
}

func ask(stream io.ReadWriter, kind Type, question step, want Type) (step, error) {
	if err := send(stream, kind, question); err != nil {
		return step{}, err
	}
	answer, err := receive(stream)
	if err == nil && answer.Type != want {
		err = unexpected(answer.Type, want)
	}
	return answer, err
}

func unexpected(got, want Type) error {
	return fmt.Errorf("%q came in place of %q", human.Line(string(got), maxToken), want)
}

func send(w io.Writer, kind Type, s step) error {
	s.head = head{kind, ProtoVer}
	return wire.WriteJSON(w, s)
}

func receive(stream io.ReadWriter) (step, error) {
	frame, err := wire.ReadFrame(stream, maxMessage)
	if err != nil {
		return step{}, err
	}
	var h head
	switch err := json.Unmarshal(frame, &h); {
	case err != nil:
		return step{}, fmt.Errorf("malformed handshake: %w", err)
	case h.ProtoVer != ProtoVer && h.Type == typeRefusal:
		return step{}, &Refusal{Reason: OtherVersion, ProtoVer: h.ProtoVer, Received: true}
	case h.ProtoVer != ProtoVer:
		return step{}, refuse(stream, &Refusal{Reason: OtherVersion, ProtoVer: h.ProtoVer})
	}
	var s step
	if err := json.Unmarshal(frame, &s); err != nil {
		return step{}, fmt.Errorf("malformed handshake: %w", err)
	}
	if s.Type == typeRefusal {
		return step{}, &Refusal{Reason: human.Line(s.Reason, maxToken), Received: true}
	}
	return s, nil
}

func refuse(w io.Writer, refusal *Refusal) error {
	_ = send(w, typeRefusal, step{Reason: refusal.Reason}) // a courtesy: the refusal stands without it
	return refusal
}
