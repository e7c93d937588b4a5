package command

import (
	"context"
	"fmt"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// Chosen is the outcome of Choose.
type Chosen struct {
	Files []string
	// SetAside is the folder to which the player's files have moved, or "".
	SetAside string
}

// Choose settles the files that both the player and the last update have changed, for the one or the other.
func (c *Commands) Choose(ctx context.Context, id string, takeUpdate bool) (Chosen, error) {
	request := queue.Request{Game: id, Kind: KindChoose, Key: fmt.Sprint(takeUpdate)}
	return withClaim(ctx, c, request, func(_ context.Context, mine *claim) (chosen Chosen, err error) {
		game := mine.game()
		if !game.Installed {
			return chosen, notFound("%s is not installed", id)
		}
		defer c.noteWithheld(game)
		_, chosen.Files = c.installer(game).Withheld()
		if !takeUpdate {
			return chosen, c.installer(game).KeepOwn()
		}
		if err := mine.requireStopped(); err != nil {
			return chosen, err
		}
		chosen.SetAside, err = c.installer(game).TakeWithheld()
		mine.noteSetAside(chosen.SetAside)
		return chosen, err
	})
}

// noteWithheld keeps the warning about an update's files that gave way to the player's true, and returns those files.
func (c *Commands) noteWithheld(game library.Game) (names []string) {
	dir, names := c.installer(game).Withheld()
	if !game.Installed || len(names) == 0 {
		c.warnings.Clear(warn.UpdateWithheld, game.ID)
		return nil
	}
	c.warnings.Raise(warn.Warning{
		Code: warn.UpdateWithheld, Subject: game.ID,
		Message: fmt.Sprintf("The update of %s changes files that you have changed too: %s. Yours are kept, and the update's are in %s.", game.ID, human.Some(names), dir),
		Remedy:  fmt.Sprintf("Choose on the game's page, or run `lanspread keep %s mine` or `lanspread keep %[1]s update`.", game.ID),
	})
	return names
}
