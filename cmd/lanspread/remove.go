package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

func (a *app) removeCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:               "remove ID",
		Short:             "Delete a downloaded game",
		Long:              "Deletes the game's folder, which must not be installed. Saves kept by uninstall stay,\nand so does any file that lanspread did not put there.",
		Example:           "  lanspread uninstall openarena\n  lanspread remove openarena",
		Args:              oneGame,
		ValidArgsFunction: a.completeGames,
		RunE: a.withNode(func(ctx context.Context, c *api.Client, ids []string) error {
			result, err := postDeleting[node.RemoveResult](ctx, a, c, ids[0], "remove", yes)
			if err != nil {
				return err
			}
			return a.show(result, func() {
				if result.LeftIn != "" {
					a.say("%s is not shared any more. Your files stay in %s", result.ID, result.LeftIn)
				} else {
					a.say("%s is removed, which freed %s.", result.ID, human.Bytes(result.FreedBytes))
				}
				if result.SetAside != "" {
					a.say("  lanspread did not put these there, so they are kept in %s: %s", result.SetAside, result.SetAsideFiles)
				}
			})
		}),
	}
	bindLastCopy(cmd, &yes)
	return cmd
}
