package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

func (a *app) freeCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:               "free ID",
		Short:             "Drop the package of an installed game, to win back its space",
		Long:              "Deletes the package that a game was installed from. The game stays playable, and this PC stops sharing it.",
		Example:           "  lanspread free openarena",
		Args:              oneGame,
		ValidArgsFunction: a.completeGames,
		RunE: a.withNode(func(ctx context.Context, c *api.Client, ids []string) error {
			result, err := postDeleting[node.FreeResult](ctx, a, c, ids[0], "free", yes)
			if err != nil {
				return err
			}
			return a.show(result, func() {
				if result.FreedBytes == 0 {
					a.say("%s has no package on this PC, so there is nothing to free.", result.ID)
					return
				}
				a.say("Freed %s. %s stays playable, and is not shared from this PC any more.", human.Bytes(result.FreedBytes), result.ID)
			})
		}),
	}
	bindLastCopy(cmd, &yes)
	return cmd
}
