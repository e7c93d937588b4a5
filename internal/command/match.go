package command

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/play"
)

// MatchProgram is an installed edition's program for matches. The game counts as running until Close.
type MatchProgram struct {
	*play.MatchProcess
	Edition content.Hash
	ended   func()
}

// Close says that the program has ended, or will not be started.
func (p MatchProgram) Close() {
	p.MatchProcess.Close()
	p.ended()
}

// PrepareMatch is Play for a match, up to the start, which it leaves to the caller. With options.Manifest
// it gives the program of that edition or none.
func (c *Commands) PrepareMatch(ctx context.Context, launch play.Launch, options PlayOptions) (MatchProgram, error) {
	launch.Match = true
	launch, err := c.checkLaunch(launch)
	if err != nil {
		return MatchProgram{}, err
	}
	ctx, release := c.queue.Reserve(ctx, launch.ID)
	defer release()
	game, err := c.patientLook(ctx, launch.ID)
	if err != nil {
		return MatchProgram{}, err
	}
	wanted, system := options.Manifest, play.ThisSystem()
	if wanted.IsZero() || c.installedEdition(game) != wanted {
		if err := c.readyToPlay(ctx, game, launch, options); err != nil {
			return MatchProgram{}, err
		}
	}
	// A question to the user is not a failed operation, so it is asked before one begins.
	if _, err := c.launcher.Plan(c.complete(launch, options.AgreedTo, c.library.Game(launch.ID)), system); err != nil {
		return MatchProgram{}, err
	}
	// Each caller gets a process of its own, so no request joins another.
	request := queue.Request{Game: launch.ID, Kind: KindPlay, Key: rand.Text()}
	return withClaim(ctx, c, request, func(ctx context.Context, mine *claim) (MatchProgram, error) {
		game := mine.game()
		edition := c.installedEdition(game)
		if edition.IsZero() || edition != cmp.Or(wanted, edition) {
			return MatchProgram{}, fmt.Errorf("the installed %s is not known to be the edition of the match; `lanspread install %[1]s` mends that", launch.ID)
		}
		if err := mine.protectSigned(ctx, game); err != nil {
			return MatchProgram{}, err
		}
		mine.turn.Phase(phase.Starting, 0)
		launch.Step, launch.Waits, launch.Runs = func(name string) { mine.turn.Phase(name, 0) }, mine.turn.Stall, mine.leaveRunning
		process, err := c.launcher.PrepareMatch(ctx, c.complete(launch, options.AgreedTo, game), system)
		if err != nil {
			return MatchProgram{}, err
		}
		return MatchProgram{process, edition, mine.leaveRunning()}, nil
	})
}

// installedEdition returns the manifest that local/ was made from, or zero if that is not known.
func (c *Commands) installedEdition(game library.Game) content.Hash {
	if !game.Playable() || game.Partial || c.isOutdated(game) {
		return content.Hash{}
	}
	return cmp.Or(game.Manifest, game.Freed.Manifest)
}
