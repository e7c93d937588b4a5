package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/lanspread/lanspread/internal/command/queue"
)

// UninstallResult is the outcome of Uninstall.
type UninstallResult struct {
	ID string `json:"id"`
	// Changed is false if the game was not installed.
	Changed bool `json:"changed"`
	// KeptFiles are the user's own, which wait in SavesDir for the next install.
	KeptFiles int    `json:"kept_files"`
	SavesDir  string `json:"saves_dir,omitempty"`
	SetAside  string `json:"set_aside,omitempty"`
}

// Uninstall takes local/ away and keeps the user's files. The party's last copy goes only if the user has agreed.
func (c *Commands) Uninstall(ctx context.Context, id string, lastCopyToo bool) (UninstallResult, error) {
	request := queue.Request{Game: id, Kind: KindUninstall, Key: fmt.Sprint(lastCopyToo)}
	return withClaim(ctx, c, request, func(ctx context.Context, mine *claim) (UninstallResult, error) {
		id := mine.id
		if err := errors.Join(c.library.Absent(id), mine.requireStopped()); err != nil {
			return UninstallResult{}, err
		}
		if game := mine.game(); playsFromOrigin(game) {
			return UninstallResult{}, errInPlace(game, fmt.Sprintf("there is nothing to uninstall; `lanspread remove %s` stops sharing it", id))
		}
		if isGone(mine.game().Dir) {
			return UninstallResult{}, notHere(id)
		}
		game := mine.freeze()
		// Without a record, all of local/ is kept as the user's.
		if _, known := c.installer(game).Receipt(); known && game.Installed && !game.Downloaded {
			if err := mine.requireOtherCopy(game, lastCopyToo, "its package is gone, so it cannot be installed again"); err != nil {
				return UninstallResult{}, err
			}
		}
		c.setWish(id, "")
		result, err := c.installer(game).Uninstall(ctx, mine.turn)
		mine.conclude(result.SetAside, err)
		return UninstallResult{ID: id, Changed: result.Changed, KeptFiles: result.Kept, SavesDir: result.SavesDir, SetAside: result.SetAside}, err
	})
}
