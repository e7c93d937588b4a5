package chat

import (
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/lan/signedset"
	"github.com/lanspread/lanspread/protocols/hello"
)

const (
	// MaxText is the most characters in a message.
	MaxText = 500
	// maxSealed holds a name and a text whose every character JSON spells in six bytes.
	maxSealed = 4 << 10
	// maxCalled is how many of the games that were called last a node answers for.
	maxCalled = 16
)

var form = signedset.Form{Domain: "lanspread-chat", PayloadType: "/lanspread/chat", MaxSize: maxSealed}

// The kinds of note.
const (
	kindMessage = "message"
	kindReady   = "ready"
)

// body is what an author signs.
type body struct {
	Kind string `json:"kind"`
	// Serial rises with each note of an author. It makes equal messages distinct, and orders ready notes.
	Serial int64 `json:"serial"`

	// A message has Name and Text. With Game it is a call.
	Name string `json:"name,omitempty"`
	Text string `json:"text,omitempty"`
	Game string `json:"game,omitempty"`

	// Games, in a ready note, are the called games that the author has installed.
	Games []string `json:"games,omitempty"`
}

// note is a body whose signature has been checked. Anyone can pass it on as sealed.
type note struct {
	body
	id     signedset.Key
	author peer.ID
	sealed []byte
}

func seal(b body, key crypto.PrivKey) (note, error) {
	sealed, err := form.Seal(b, key)
	if err != nil {
		return note{}, err
	}
	return unseal(sealed)
}

// unseal checks a note's signature and limits, and makes its text safe to print.
func unseal(sealed []byte) (n note, err error) {
	if n.author, n.sealed, err = form.Open(sealed, &n.body); err != nil {
		return note{}, fmt.Errorf("a bad note: %w", err)
	}
	n.id = signedset.KeyOf(n.sealed)
	n.Name, n.Text = human.Line(n.Name, hello.MaxName), human.Line(n.Text, MaxText)
	return n, n.check()
}

func (b *body) check() error {
	malformed := func(game string) bool { return !content.ValidID(game) }
	switch {
	case b.Kind == kindMessage && b.Text == "":
		return errors.New("a message has no text")
	case b.Game != "" && malformed(b.Game), slices.ContainsFunc(b.Games, malformed):
		return errors.New("a note names a malformed game ID")
	case len(b.Games) > maxCalled:
		return fmt.Errorf("a note names more than %d games", maxCalled)
	default:
		return nil
	}
}
