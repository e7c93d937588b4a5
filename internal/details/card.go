// Package details describes games: their names, genres and covers, and how these reach peers that have no catalog.
package details

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/human"
)

const (
	// format is the version of a card, of game_info.json and of the list of learned cards.
	format = 1

	// The limits of a card's text, in characters. ETI's longest descriptions are a few paragraphs.
	maxName        = 128
	maxLabel       = 64
	maxDescription = 4000
	// maxPlayers is above any game's; a larger figure means "many".
	maxPlayers = 9999
	// maxCardBytes holds a card whose every character is escaped.
	maxCardBytes = 32 << 10
)

// Text is what people read about a game. Any field may be empty.
type Text struct {
	Name        string `json:"name,omitempty"`
	Genre       string `json:"genre,omitempty"`
	MaxPlayers  int    `json:"max_players,omitempty"`
	Publisher   string `json:"publisher,omitempty"`
	Release     string `json:"release,omitempty"`
	Description string `json:"description,omitempty"`
}

// Clean bounds the text and takes out control characters. Only the description keeps its line breaks.
func (t Text) Clean() Text {
	var lines []string
	left := maxDescription
	for line := range strings.Lines(t.Description) {
		if left <= 0 {
			break
		}
		lines = append(lines, human.Line(line, left))
		left -= len([]rune(lines[len(lines)-1])) + 1
	}
	return Text{
		Name: human.Line(t.Name, maxName), Genre: human.Line(t.Genre, maxLabel), MaxPlayers: min(max(t.MaxPlayers, 0), maxPlayers),
		Publisher: human.Line(t.Publisher, maxName), Release: human.Line(t.Release, maxLabel),
		Description: strings.TrimSpace(strings.Join(lines, "\n")),
	}
}

// Or fills the empty fields from other.
func (t Text) Or(other Text) Text {
	return Text{
		Name: cmp.Or(t.Name, other.Name), Genre: cmp.Or(t.Genre, other.Genre), MaxPlayers: cmp.Or(t.MaxPlayers, other.MaxPlayers),
		Publisher: cmp.Or(t.Publisher, other.Publisher), Release: cmp.Or(t.Release, other.Release),
		Description: cmp.Or(t.Description, other.Description),
	}
}

// Card is a game's details as they travel. A library names it by the CID of its encoding.
type Card struct {
	Text
	Cover content.Hash `json:"cover,omitzero"`
	// Relayed marks a card that a peer learned from another, so that the first-hand one can be preferred.
	Relayed bool `json:"relayed,omitempty"`
}

// Fill is Or for a whole card.
func (c Card) Fill(other Card) Card {
	return Card{Text: c.Or(other.Text), Cover: cmp.Or(c.Cover, other.Cover)}
}

type encodedCard struct {
	Format int `json:"format"`
	Card
}

func (c Card) encode() []byte {
	data, _ := json.Marshal(encodedCard{format, c}) // it holds only text and numbers
	return data
}

func decodeCard(data []byte) (Card, error) {
	var decoded encodedCard
	if err := json.Unmarshal(data, &decoded); err != nil {
		return Card{}, fmt.Errorf("malformed details: %w", err)
	}
	if decoded.Format != format {
		return Card{}, fmt.Errorf("details of format %d", decoded.Format)
	}
	decoded.Text = decoded.Clean()
	return decoded.Card, nil
}
