// Package seal is an author's signature on an edition.
//
// A seal lies beside the manifest and not among its files, so that two people who share equal folders share
// one edition. Whoever downloads an edition keeps its seal and passes it on.
package seal

import (
	"encoding/base64"
	"encoding/json"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/human"
)

const (
	// maxName is the most characters of an author's name, and maxText the most bytes of a whole seal.
	maxName = 64
	maxText = 1024
	// domain keeps a signature that the key has made for another purpose from passing as a seal.
	domain = "lanspread edition 1"
)

// Start says how an author came to share a game. All of the author's editions of it have the same.
type Start string

const (
	// Fresh is a game that nobody else offered.
	Fresh Start = ""
	// Heir carries on a game that had no author and came from this PC, so it updates that game's holders.
	Heir Start = "heir"
	// Fork was made of another PC's game, or beside it.
	Fork Start = "fork"
)

// Statement is what an author signs of an edition, besides the game's ID and the manifest.
type Statement struct {
	// Author is a peer ID, and Name is what that player was called.
	Author string `json:"author"`
	Name   string `json:"name"`
	// Serial rises with each of the author's editions of the game.
	Serial int64 `json:"serial"`
	// Follows is the edition whose place this one took on the author's PC, or zero.
	Follows content.Hash `json:"follows,omitzero"`
	Start   Start        `json:"start,omitempty"`
	Sample  Sample       `json:"sample"`
}

// Seal is a signed Statement. The zero Seal is that of an edition without an author, such as an ETI package.
type Seal struct {
	Statement
	// text is the signature, a space, and the statement's JSON.
	text string
}

// Sign makes the key's owner the author of an edition.
func Sign(key crypto.PrivKey, game string, manifest content.Hash, statement Statement) (Seal, error) {
	author, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return Seal{}, err
	}
	statement.Author, statement.Name = author.String(), human.Line(statement.Name, maxName)
	body, err := json.Marshal(statement)
	if err != nil {
		return Seal{}, err
	}
	signature, err := key.Sign(signedBytes(game, manifest, string(body)))
	return Seal{statement, base64.RawStdEncoding.EncodeToString(signature) + " " + string(body)}, err
}

func signedBytes(game string, manifest content.Hash, body string) []byte {
	return []byte(strings.Join([]string{domain, game, manifest.String(), body}, "\n"))
}

// Parse reads a seal that this PC has stored, and checks no signature. Other text gives the zero Seal.
func Parse(text string) Seal {
	parsed := Seal{text: text}
	_, body, _ := strings.Cut(text, " ")
	if text == "" || len(text) > maxText || json.Unmarshal([]byte(body), &parsed.Statement) != nil || parsed.Author == "" {
		return Seal{}
	}
	parsed.Name = human.Line(parsed.Name, maxName)
	return parsed
}

type claim struct {
	game     string
	manifest content.Hash
	text     string
}

// opened spares the signature's check at each look at the offers. It holds the editions of the largest library.
var opened, _ = lru.New[claim, Seal](1 << 14)

// Open reads a seal from a peer. It is zero unless its author has signed it for that very edition of that game.
func Open(game string, manifest content.Hash, text string) Seal {
	key := claim{game, manifest, text}
	found, known := opened.Get(key)
	if !known {
		found = key.check()
		opened.Add(key, found)
	}
	return found
}

func (c claim) check() Seal {
	parsed := Parse(c.text)
	encoded, body, _ := strings.Cut(c.text, " ")
	signature, err := base64.RawStdEncoding.DecodeString(encoded)
	if err != nil {
		return Seal{}
	}
	author, err := peer.Decode(parsed.Author)
	if err != nil {
		return Seal{}
	}
	key, err := author.ExtractPublicKey()
	if err != nil {
		return Seal{}
	}
	if valid, _ := key.Verify(signedBytes(c.game, c.manifest, body), signature); !valid {
		return Seal{}
	}
	return parsed
}

// Line names the editions that are versions of one game: those of one author or, as "", all that go by their date.
func (s Seal) Line() string {
	if s.Start == Heir {
		return ""
	}
	return s.Author
}

// SameAuthor is false for editions that have none.
func (s Seal) SameAuthor(other Seal) bool { return s.Author != "" && s.Author == other.Author }

func (s Seal) IsZero() bool   { return s.text == "" }
func (s Seal) String() string { return s.text }

func (s Seal) MarshalText() ([]byte, error) { return []byte(s.text), nil }

func (s *Seal) UnmarshalText(text []byte) error {
	*s = Parse(string(text))
	return nil
}
