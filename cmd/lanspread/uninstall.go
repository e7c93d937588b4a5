package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

func (a *app) uninstallCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use:               "uninstall ID",
		Short:             "Take an installed game away, and keep its saves",
		Long:              "Deletes the game's local/ folder. The files that you added or changed there are kept,\nand come back at the next install. The download stays, and is still shared.",
		Example:           "  lanspread uninstall openarena",
		Args:              oneGame,
		ValidArgsFunction: a.completeGames,
		RunE: a.withNode(func(ctx context.Context, c *api.Client, ids []string) error {
			result, err := postDeleting[node.UninstallResult](ctx, a, c, ids[0], "uninstall", yes)
			if err != nil {
				return err
			}
			return a.show(result, func() {
				switch {
				case !result.Changed:
					a.say("%s is not installed.", result.ID)
				case result.KeptFiles == 0:
					a.say("%s is uninstalled.", result.ID)
				default:
					a.say("%s is uninstalled. Kept %s of yours in %s", result.ID, human.Count(result.KeptFiles, "file"), result.SavesDir)
				}
				a.saySetAside(result.SetAside)
			})
		}),
	}
	bindLastCopy(cmd, &yes)
	return cmd
}
