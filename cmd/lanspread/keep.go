package main

import (
	"context"
	"errors"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

func (a *app) keepCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keep ID mine|update",
		Short: "Choose between your files and an update's",
		Long: "Where an update changes a file that you have changed too, yours stays and the update's is set aside.\n" +
			"\"mine\" deletes the update's. \"update\" takes those, and sets yours aside.",
		Example: "  lanspread keep openarena update",
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("keep takes a game's ID, and then mine or update")
			}
			return oneGame(cmd, args[:1])
		},
		ValidArgsFunction: a.completeGames,
		RunE: a.withNode(func(ctx context.Context, c *api.Client, args []string) error {
			result, err := api.Post[node.KeepResult](ctx, c, api.GamePath(args[0], "keep", url.Values{"files": {args[1]}}), nil)
			if err != nil {
				return err
			}
			return a.show(result, func() {
				switch {
				case len(result.Files) == 0:
					a.say("No file of %s waits for a choice.", result.ID)
				case args[1] == node.KeepMine:
					a.say("%s keeps your %s.", result.ID, human.Some(result.Files))
				default:
					a.say("%s has the update's %s.", result.ID, human.Some(result.Files))
				}
				a.saySetAside(result.SetAside)
			})
		}),
	}
}
