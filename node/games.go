package node

import (
	"context"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/folder/seal"
)

// Games returns every game here or on the network, by ID.
func (n *Node) Games() []Game { return gamesOf(n.commands.List(n.mesh.Peers())) }

func gamesOf(listed []command.Listed) []Game {
	games, texts := make([]Game, len(listed)), make(peerTexts)
	for i, game := range listed {
		card := game.Card
		games[i] = Game{
			ID: game.ID, Name: game.Name, Version: game.Version, Size: game.Size, Manifest: game.Manifest,
			Downloaded: game.Downloaded, Installed: game.Installed, Availability: game.Availability,
			Sources: game.Sources, Update: game.Update, Paused: game.Paused, Damaged: game.Damaged,
			Outdated: game.Outdated, Playing: game.Playing, HasServer: game.HasServer, HasSetup: game.HasSetup,
			HasMatch: game.HasMatch,
			Rivals:   game.Rivals, RoomBuild: game.RoomBuild.String(), Misdated: game.Misdated, Origin: game.Origin,
			Source: game.Source, Changed: game.Changed, Interrupted: game.Interrupted, Authorship: authorshipOf(game.Author),
			Offers: make([]Offer, len(game.Offers)),
			Details: Details{
				Genre: card.Genre, MaxPlayers: card.MaxPlayers, Publisher: card.Publisher, Release: card.Release,
				Description: card.Description, Cover: card.Cover.String(),
			},
		}
		for j, offer := range game.Offers {
			games[i].Offers[j] = Offer{
				Manifest: offer.Manifest.String(), Version: offer.Version, Size: offer.Size, Authorship: authorshipOf(offer.Seal),
				Sources: texts.of(offer.Ready), Fetchers: texts.of(slices.Concat(offer.Busy, offer.Fetchers)),
			}
		}
	}
	return games
}

func authorshipOf(signed seal.Seal) Authorship {
	return Authorship{Author: signed.Name, AuthorID: signed.Author, Follows: signed.Follows.String()}
}

// peerTexts spells each peer's ID once, which is slow, however many games it offers.
type peerTexts map[peer.ID]string

func (p peerTexts) of(ids []peer.ID) []string {
	texts := make([]string, len(ids))
	for i, id := range ids {
		text, known := p[id]
		if !known {
			text = id.String()
			p[id] = text
		}
		texts[i] = text
	}
	return texts
}

// GameDir returns the folder of a game of which something is on this PC.
func (n *Node) GameDir(id string) (string, error) {
	id, err := command.GameID(id)
	if err != nil {
		return "", err
	}
	return n.commands.GameDir(id)
}

// Cover returns a game's cover, which is a PNG or a JPEG. It fails with ErrNotFound if there is none.
func (n *Node) Cover(ctx context.Context, id string) (data []byte, mediaType string, err error) {
	id, err = command.GameID(id)
	if err != nil {
		return nil, "", err
	}
	return n.commands.Cover(ctx, id)
}
