package main

import (
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/api"
	"github.com/lanspread/lanspread/internal/human"
	"github.com/lanspread/lanspread/node"
)

// getFlags are the flags of a verb that may download.
type getFlags struct {
	manifest string
	wait     seconds
}

func (f *getFlags) bind(cmd *cobra.Command) {
	f.wait = seconds(30 * time.Second)
	cmd.Flags().StringVar(&f.manifest, "manifest", "", "fetch the edition with this `CID`, not the best offer")
	cmd.Flags().Var(&f.wait, "wait", "give up after this long with no peer that has what is needed; -1 never gives up")
}

func (f *getFlags) query(ids []string) (url.Values, error) {
	if f.manifest != "" && len(ids) > 1 {
		return nil, usagef("--manifest names an edition of one game, so give one ID")
	}
	return url.Values{"manifest": {f.manifest}, "wait": {f.wait.String()}}, nil
}

// seconds is a duration flag that also takes a bare number.
type seconds time.Duration

func (s *seconds) String() string { return time.Duration(*s).String() }
func (s *seconds) Type() string   { return "TIME" }

func (s *seconds) Set(text string) error {
	for _, unit := range []string{"", "s"} {
		if value, err := time.ParseDuration(text + unit); err == nil {
			*s = seconds(value)
			return nil
		}
	}
	return errors.New("write a time such as 30s or 5m")
}

func (a *app) getCommand() *cobra.Command {
	var flags getFlags
	cmd := &cobra.Command{
		Use:   "get ID...",
		Short: "Download games, or update them to the newest version",
		Long:  "Downloads games from every peer that has a part of them, all at once.\nCtrl-C pauses, and the next get goes on from there.",
		Example: `  lanspread get openarena
  lanspread get openarena freedoom --wait 5m`,
		Args:              someGames,
		ValidArgsFunction: a.completeGames,
		RunE: a.withNode(func(ctx context.Context, c *api.Client, ids []string) error {
			query, err := flags.query(ids)
			if err != nil {
				return err
			}
			results, err := eachGame(ctx, a, c, ids, func(id string) (node.GetResult, error) {
				return api.Post[node.GetResult](ctx, c, api.GamePath(id, "get", query), nil)
			})
			return errors.Join(err, a.show(results, func() {
				for _, result := range results {
					a.sayFetched(result)
				}
			}))
		}),
	}
	flags.bind(cmd)
	return cmd
}

func (a *app) sayFetched(result node.GetResult) {
	switch {
	case result.FetchedBytes == 0:
		a.say("%s is up to date.", result.ID)
	case result.ReusedBytes == 0:
		a.say("%s: fetched %s from %s.", result.ID, human.Bytes(result.FetchedBytes), human.Count(result.Sources, "peer"))
	default:
		a.say("%s: fetched %s from %s; %s was here already.",
			result.ID, human.Bytes(result.FetchedBytes), human.Count(result.Sources, "peer"), human.Bytes(result.ReusedBytes))
	}
	if result.SetAside != "" {
		a.say("  Files that were in the way are now in %s", result.SetAside)
	}
}
