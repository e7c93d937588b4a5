package main

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/folder/play"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

// matchPoll is how often the list of matches is read while the one that is wanted is not in it.
const matchPoll = 250 * time.Millisecond

// enterSharedMatch has the node get and run a shared game. name is a game's ID for the host, and else a match's name.
func (a *app) enterSharedMatch(ctx context.Context, c *api.Client, name string, query url.Values, yes bool, files *matchFiles) error {
	id := name
	if query.Get("mode") != "host" {
		match, err := a.awaitSharedMatch(ctx, c, name, query.Get("wait"))
		if err != nil {
			return err
		}
		id = match.GameID
		query.Set("manifest", match.Manifest)
	}
	query.Del("wait")
	query.Set("agree", strconv.FormatBool(yes))
	ready, err := postWithConsent[api.ReadyEdition](ctx, a, c, id, "match/prepare", query, nil)
	if err != nil {
		return withSetupHint(err)
	}
	query.Set("manifest", ready.Manifest)
	query.Del("setup") // it has been done
	for _, variable := range play.DisplayVariables {
		query.Add("display", variable+"="+os.Getenv(variable))
	}
	conn, err := c.Socket(ctx, api.GamePath(id, "match/socket", query))
	if err != nil {
		return err
	}
	defer conn.CloseNow()
	b := &bridge{app: a, conn: conn, game: nodesGame{}, files: files, mode: query.Get("mode")}
	return b.conclude(b.run(ctx))
}

func (a *app) awaitSharedMatch(ctx context.Context, c *api.Client, name, wait string) (node.Match, error) {
	a.tell("Looking for the match %s.", name)
	patience, err := time.ParseDuration(wait)
	forEver := err != nil || patience < 0
	for began := time.Now(); ; {
		matches, err := api.Get[[]node.Match](ctx, c, "/matches")
		if err != nil {
			return node.Match{}, err
		}
		i := slices.IndexFunc(matches, func(match node.Match) bool { return match.Name == name })
		switch {
		case i >= 0 && matches[i].GameID == "":
			return node.Match{}, usagef("the match %q is not of a shared game, so give the command that runs it with --exec", name)
		case i >= 0:
			return matches[i], nil
		case !forEver && time.Since(began) > patience:
			return node.Match{}, fmt.Errorf(`no match named %q appeared within %v; "lanspread match list" shows the open ones`, name, patience)
		}
		if err := syncx.Sleep(ctx, matchPoll); err != nil {
			return node.Match{}, err
		}
	}
}

// nodesGame stands for a game that the node runs. It needs nothing of the bridge, and has no replies.
type nodesGame struct{}

func (nodesGame) Send(context.Context, []byte) error { return nil }

func (nodesGame) Receive(ctx context.Context) ([]byte, error) {
	<-ctx.Done()
	return nil, context.Cause(ctx)
}
