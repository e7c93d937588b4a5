package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/api"
	"github.com/lanspread/lanspread/internal/human"
	"github.com/lanspread/lanspread/node"
)

func (a *app) installCommands() []*cobra.Command {
	return []*cobra.Command{a.installCommand(), a.playCommand(), a.addCommand(), a.uninstallCommand(), a.removeCommand()}
}

func (a *app) installCommand() *cobra.Command {
	var flags getFlags
	var update bool
	cmd := &cobra.Command{
		Use:   "install ID...",
		Short: "Get games if need be, and extract or update them",
		Long: "Extracts each game's package to its local/ folder, or brings that up to the package.\n" +
			"Your saves and settings are kept. After Ctrl-C or a failure, local/ is as it was.",
		Example: `  lanspread install openarena
  lanspread install openarena --update   fetch a newer version first`,
		Args:              someGames,
		ValidArgsFunction: a.completeGames,
		RunE: a.withNode(func(ctx context.Context, c *api.Client, ids []string) error {
			query, err := flags.query(ids)
			if err != nil {
				return err
			}
			query.Set("update", strconv.FormatBool(update))
			results, err := eachGame(ctx, a, c, ids, func(id string) (node.InstallResult, error) {
				return api.Post[node.InstallResult](ctx, c, api.GamePath(id, "install", query), nil)
			})
			return errors.Join(err, a.show(results, func() {
				for _, result := range results {
					a.sayInstalled(result)
				}
			}))
		}),
	}
	flags.bind(cmd)
	cmd.Flags().BoolVar(&update, "update", false, "first download a newer version, if one is on offer")
	return cmd
}

func (a *app) sayInstalled(result node.InstallResult) {
	if !result.Changed {
		a.say("%s is installed already, in %s", result.ID, result.Dir)
		return
	}
	verb := "installed"
	if result.Updated {
		verb = "updated"
	}
	a.say("%s: %s %s (%s) in %s", result.ID, verb, human.Count(result.ExtractedFiles, "file"), human.Bytes(result.ExtractedBytes), result.Dir)
	if result.KeptFiles > 0 {
		a.say("  Kept %s of yours.", human.Count(result.KeptFiles, "file"))
	}
	a.saySetAside(result.SetAside)
}

func (a *app) saySetAside(folder string) {
	if folder != "" {
		a.say("  Files that were in the way are now in %s", folder)
	}
}

// postWithBar runs one verb's route on one game, with its progress bar.
func postWithBar[R any](ctx context.Context, a *app, c *api.Client, id, path string, body any) (R, error) {
	defer a.showProgress(ctx, c, []string{id})()
	return api.Post[R](ctx, c, path, body)
}
