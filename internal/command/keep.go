package command

import (
	"context"
	"fmt"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// KeepResult is the outcome of Keep. SetAside is the folder to which the user's files have moved, or empty.
type KeepResult struct {
	ID       string   `json:"id"`
	Files    []string `json:"files"`
	SetAside string   `json:"set_aside,omitempty"`
}

// Keep settles the files that both the player and the last update have changed, for the one or the other.
func (c *Commands) Keep(ctx context.Context, id string, takeUpdate bool) (KeepResult, error) {
	request := queue.Request{Game: id, Kind: KindKeep, Key: fmt.Sprint(takeUpdate)}
	return withClaim(ctx, c, request, func(_ context.Context, mine *claim) (kept KeepResult, err error) {
		game := mine.game()
		if !game.Installed {
			return kept, notFound("%s is not installed", mine.id)
		}
		defer c.noteWithheld(game)
		_, files := c.installer(game).Withheld()
		kept = KeepResult{ID: mine.id, Files: list(files)}
		if !takeUpdate {
			return kept, c.installer(game).KeepOwn()
		}
		if err := mine.requireStopped(); err != nil {
			return kept, err
		}
		kept.SetAside, err = c.installer(game).TakeWithheld()
		mine.noteSetAside(kept.SetAside)
		return kept, err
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
		Remedy:  fmt.Sprintf("Keep on the game's page, or run `lanspread keep %s mine` or `lanspread keep %[1]s update`.", game.ID),
	})
	return names
}
