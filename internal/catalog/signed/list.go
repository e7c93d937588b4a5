// Package signed makes, keeps and passes on the lists in which organisers name the one edition of each game.
package signed

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/lan/signedset"
)

const (
	listFormat = 1

	// maxGames is the most that one peer may offer, and maxSize gives each of them 200 bytes.
	maxGames = 10_000
	maxSize  = 2 << 20
	// maxVersion, in characters, is what a library's summary allows.
	maxVersion = 100
	// maxSerial is the last millisecond of the year 9999, so that a serial is always a time that can be shown.
	maxSerial = 253_402_300_799_999
)

var form = signedset.Form{Domain: "lanspread-signed-list", PayloadType: "/lanspread/signed-list", MaxSize: maxSize}

// Game is the edition that a list names for one game.
type Game struct {
	ID       string       `json:"id"`
	Version  string       `json:"version"`
	Manifest content.Hash `json:"manifest"`
}

// List is a list whose signature has been checked. It never changes.
type List struct {
	Signer peer.ID
	// Serial orders one signer's lists. It is the time of signing in milliseconds since 1970, or more
	// if that would not be above the list before.
	Serial int64
	// Games are sorted by ID.
	Games []Game

	encoded []byte
}

// Find returns what the list says of a game.
func (l *List) Find(id string) (Game, bool) {
	at, found := slices.BinarySearchFunc(l.Games, id, func(g Game, id string) int { return cmp.Compare(g.ID, id) })
	if !found {
		return Game{}, false
	}
	return l.Games[at], true
}

// payload is what is signed.
type payload struct {
	Format int    `json:"format"`
	Serial int64  `json:"serial"`
	Games  []Game `json:"games"`
}

func seal(key crypto.PrivKey, serial int64, games []Game) (*List, error) {
	games = slices.SortedFunc(slices.Values(games), func(a, b Game) int { return cmp.Compare(a.ID, b.ID) })
	encoded, err := form.Seal(payload{Format: listFormat, Serial: serial, Games: games}, key)
	if err != nil {
		return nil, err
	}
	return decode(encoded)
}

func decode(data []byte) (*List, error) {
	var signed payload
	signer, encoded, err := form.Open(data, &signed)
	if err == nil {
		err = signed.check()
	}
	if err != nil {
		return nil, err
	}
	return &List{Signer: signer, Serial: signed.Serial, Games: signed.Games, encoded: encoded}, nil
}

func (p *payload) check() error {
	switch {
	case p.Format != listFormat:
		return fmt.Errorf("the list has format %d: update lanspread", p.Format)
	case p.Serial < 1 || p.Serial > maxSerial:
		return fmt.Errorf("the list's serial, %d, is out of range", p.Serial)
	case len(p.Games) > maxGames:
		return fmt.Errorf("the list has %d games, and the limit is %d", len(p.Games), maxGames)
	}
	previous := ""
	for _, game := range p.Games {
		switch {
		case !content.ValidID(game.ID):
			return fmt.Errorf("%.80q is not a game ID", game.ID)
		case game.ID <= previous:
			return fmt.Errorf("%s is repeated or out of order", game.ID)
		case game.Manifest.IsZero():
			return fmt.Errorf("%s has no manifest", game.ID)
		case game.Version != human.Line(game.Version, maxVersion):
			return fmt.Errorf("the version of %s is too long, or has control characters", game.ID)
		}
		previous = game.ID
	}
	return nil
}
