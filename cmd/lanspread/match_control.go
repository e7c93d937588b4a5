package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/ui/api"
)

// matchControlCommands steer a match in play from a second terminal, for a game that has no keys for it.
func (a *app) matchControlCommands() []*cobra.Command {
	return []*cobra.Command{
		a.matchControlCommand("/matches/pause", "The match is paused.", 1, &cobra.Command{
			Use: "pause NAME", Short: "Pause a match that you play, for everyone", Example: "  lanspread match pause duel",
		}),
		a.matchControlCommand("/matches/resume", "The match goes on.", 1, &cobra.Command{
			Use: "resume NAME", Short: "Resume a paused match, whoever paused it", Example: "  lanspread match resume duel",
		}),
		a.matchControlCommand("/matches/input-delay", "The input delay is set.", 2, &cobra.Command{
			Use: "delay NAME FRAMES", Short: "Change your input delay in play; auto follows the round trip",
			Example: "  lanspread match delay duel 4\n  lanspread match delay duel auto",
		}),
	}
}

func (a *app) matchControlCommand(path, done string, arguments int, cmd *cobra.Command) *cobra.Command {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) != arguments {
			return usagef("write it as: lanspread match %s", cmd.Use)
		}
		return nil
	}
	cmd.ValidArgsFunction = a.completeMatches
	cmd.RunE = showing(a, func(struct{}) { a.say("%s", done) }, func(ctx context.Context, c *api.Client, args []string) (struct{}, error) {
		control := api.MatchControl{Name: args[0]}
		if len(args) > 1 {
			control.InputDelay = args[1]
		}
		return api.Post[struct{}](ctx, c, path, control)
	})
	return cmd
}
