package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/install"
)

// Uninstall takes local/ away and keeps the user's files. The party's last copy goes only if the user has agreed.
func (c *Commands) Uninstall(ctx context.Context, id string, lastCopyToo bool) (install.Result, error) {
	request := queue.Request{Game: id, Kind: KindUninstall, Key: fmt.Sprint(lastCopyToo)}
	return withClaim(ctx, c, request, func(ctx context.Context, mine *claim) (install.Result, error) {
		if err := errors.Join(c.library.Absent(id), mine.requireStopped()); err != nil {
			return install.Result{}, err
		}
		if game := mine.game(); playsFromOrigin(game) {
			return install.Result{}, errInPlace(game, fmt.Sprintf("there is nothing to uninstall; `lanspread remove %s` stops sharing it", id))
		}
		if isGone(mine.game().Dir) {
			return install.Result{}, notHere(id)
		}
		game := mine.freeze()
		// Without a record, all of local/ is kept as the user's.
		if _, known := c.installer(game).Receipt(); known && game.Installed && !game.Downloaded {
			if err := mine.requireOtherCopy(game, lastCopyToo, "its package is gone, so it cannot be installed again"); err != nil {
				return install.Result{}, err
			}
		}
		c.setWish(id, "")
		result, err := c.installer(game).Uninstall(ctx, mine.turn)
		mine.conclude(result.SetAside, err)
		return result, err
	})
}
