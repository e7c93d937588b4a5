package command

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lanspread/lanspread/internal/catalog/offers"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/swarm"
)

// ErrLastCopy refuses to delete a game that could not be fetched again.
var ErrLastCopy = errors.New("it is the last copy")

// isHeldElsewhere reports whether a peer holds all of the very edition that is here.
func (c *Commands) isHeldElsewhere(game library.Game) bool {
	holders := c.hub.Network.Holders(swarm.Key{Game: game.ID, Manifest: game.Manifest})
	return !game.Manifest.IsZero() && slices.ContainsFunc(holders, func(holder swarm.Holder) bool { return holder.Whole })
}

// requireOtherCopy fails unless a peer holds the edition or an update of it, or the user has agreed to its loss.
func (c *claim) requireOtherCopy(game library.Game, agreed bool, consequence string) error {
	held := offers.Held(game)
	replaces := func(offer offers.Offer) bool { return offer.Updates(held) || !held.Downloaded && offer.Whole() > 0 }
	if agreed || c.isHeldElsewhere(held) || slices.ContainsFunc(c.offered(), replaces) {
		return nil
	}
	return markedError{fmt.Errorf("no other PC here has %s, so this is the last copy: %s", c.id, consequence), ErrLastCopy}
}
