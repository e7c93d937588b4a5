package main

import (
	"context"
	"errors"
	"net/url"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/ui/api"
)

// deletingCommand completes a verb that deletes something of one game.
func deletingCommand[R any](a *app, say func(R), cmd *cobra.Command) *cobra.Command {
	yes := cmd.Flags().BoolP("yes", "y", false, "go on even if no other PC has the game")
	cmd.Args, cmd.ValidArgsFunction = oneGame, a.completeGames
	cmd.RunE = showing(a, say, func(ctx context.Context, c *api.Client, ids []string) (R, error) {
		return postDeleting[R](ctx, a, c, ids[0], cmd.Name(), *yes)
	})
	return cmd
}

// postDeleting runs a verb that may delete the party's last copy of a game, and asks before it does.
func postDeleting[R any](ctx context.Context, a *app, c *api.Client, id, verb string, yes bool) (R, error) {
	result, err := postWithBar[R](ctx, a, c, id, api.GamePath(id, verb, url.Values{"yes": {strconv.FormatBool(yes)}}), nil)
	if !api.HasCode(err, api.CodeLastCopy) {
		return result, err
	}
	if a.confirm(ctx, err.Error()+".", "Go on?") {
		return postDeleting[R](ctx, a, c, id, verb, true)
	}
	return result, errors.New("nothing was deleted: let another PC get the game first, or give --yes")
}
