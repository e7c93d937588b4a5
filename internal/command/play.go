package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/play"
)

// Started is the outcome of Play.
type Started struct {
	play.Started
	// Outdated is set if an update could not be installed, so that the earlier version was started.
	Outdated bool
}

// PlayOptions are what Play takes besides the launch itself.
type PlayOptions struct {
	GetOptions
	// AgreedTo, unless empty, is the one manifest for which Launch.Agree counts.
	AgreedTo string
	// AskFirst has the consent to AgreedTo asked before any download or install, and not after them.
	AskFirst bool
	// Program, unless empty, is the file in local/ that starts the game from now on.
	Program string
}

// insists reports whether the version that is installed may not do.
func (o PlayOptions) insists() bool { return !o.Manifest.IsZero() || o.Update }

// Play gets and installs the game if it is missing or outdated, and starts it. The caller fills in launch
// but for the game's folder and edition.
func (c *Commands) Play(ctx context.Context, launch play.Launch, options PlayOptions) (Started, error) {
	launch, err := c.checkLaunch(launch)
	if err != nil {
		return Started{}, err
	}
	ctx, release := c.queue.Reserve(ctx, launch.ID)
	defer release()
	game, err := c.patientLook(ctx, launch.ID)
	if err != nil {
		return Started{}, err
	}
	// A plain Play of a running game has nothing to update or to ask.
	if running, runs := c.launcher.Running(launch); runs && !options.insists() && options.Program == "" && launch.Setup == "" {
		return Started{Started: running}, nil
	}
	if err := c.readyToPlay(ctx, game, launch, options); err != nil {
		return Started{}, err
	}
	system, agreedTo := play.ThisSystem(), options.AgreedTo
	if options.Program != "" {
		if err := c.launcher.Choose(c.complete(launch, agreedTo, c.library.Game(launch.ID)).Request, system, options.Program); err != nil {
			return Started{}, Invalid(err)
		}
	}
	// A question to the user is not a failed operation, so it is asked before one begins.
	if _, err := c.launcher.Plan(c.complete(launch, agreedTo, c.library.Game(launch.ID)), system); err != nil {
		if c.library.Game(launch.ID).Incomplete && !errors.Is(err, play.ErrConsent) {
			err = fmt.Errorf("%s is damaged, and `lanspread get %[1]s` mends it: %w", launch.ID, err)
		}
		return Started{}, err
	}
	request := queue.Request{Game: launch.ID, Kind: KindPlay, Key: fmt.Sprint(launch.Server, launch.Setup)}
	return withClaim(ctx, c, request, func(ctx context.Context, mine *claim) (Started, error) {
		game := c.library.Game(launch.ID)
		if !game.Playable() || c.isOutdated(game) && c.updateFailure(game) == nil {
			return Started{}, fmt.Errorf("%s changed while it waited its turn; play it again", launch.ID)
		}
		if err := mine.protectSigned(ctx, game); err != nil {
			return Started{}, err
		}
		mine.turn.Phase(phase.Starting, 0)
		launch.Step = func(name string) { mine.turn.Phase(name, 0) }
		launch.Waits = mine.turn.Stall
		launch.Runs = mine.leaveRunning
		started, err := c.launcher.Play(ctx, c.complete(launch, agreedTo, game), system)
		return Started{Started: started, Outdated: c.isOutdated(game)}, err
	})
}

func (c *Commands) checkLaunch(launch play.Launch) (play.Launch, error) {
	launch.Language = cmp.Or(launch.Language, c.catalog.Language)
	if !slices.Contains(play.Languages, launch.Language) {
		return launch, Invalid(fmt.Errorf("the language %.40q is not one of en, de and fr", launch.Language))
	}
	if !slices.Contains([]string{"", play.SetupAgain, play.SetupSkip}, launch.Setup) {
		return launch, Invalid(fmt.Errorf("setup is %.40q, and should be again or skip", launch.Setup))
	}
	return launch, nil
}

// readyToPlay installs the game if it is missing or outdated. If an update fails, the version that is
// installed will do, unless the caller has asked for another.
func (c *Commands) readyToPlay(ctx context.Context, game library.Game, launch play.Launch, options PlayOptions) error {
	insists := options.insists()
	if game.Playable() && !insists && (!c.isOutdated(game) || isHopeless(c.updateFailure(game))) {
		if c.wish(game.ID) == WishPlay {
			c.setWish(game.ID, "")
		}
		return nil
	}
	if err := c.askFirst(game, launch, options); err != nil {
		return err
	}
	options.wish = WishPlay
	done, err := c.Install(ctx, game.ID, options.GetOptions)
	if !insists && ctx.Err() == nil && c.updateFailure(done.Game) != nil {
		return nil
	}
	return err
}

// askFirst lets the user agree at the click and walk away. Should another edition arrive, its start asks again.
func (c *Commands) askFirst(game library.Game, launch play.Launch, options PlayOptions) error {
	if !options.AskFirst || options.AgreedTo == "" {
		return nil
	}
	edition, err := content.ParseHash(options.AgreedTo)
	if err != nil {
		return Invalid(fmt.Errorf("the edition to agree to: %w", err))
	}
	launch.Edition, launch.Doubt = edition.String(), c.doubt(game.ID, edition)
	work := fmt.Sprintf("This installs %s, version %s, and starts it.", game.ID, game.Version)
	if edition != game.Manifest {
		work = fmt.Sprintf("This downloads %s, installs it and starts it.", game.ID)
		if offer := find(c.allOffers()[game.ID], edition); offer.Version != "" {
			work = fmt.Sprintf("This downloads %s, version %s (%s), installs it and starts it.", game.ID, offer.Version, human.Bytes(offer.Size))
		}
		if game.Playable() {
			work += " It takes the place of your version " + game.Version + ", and your saves are kept."
		}
	}
	return c.launcher.AskAhead(launch, work)
}

// Programs returns the files in an installed game that may start it, the likeliest first.
func (c *Commands) Programs(id string) ([]string, error) {
	game := c.library.Game(id)
	if !game.Playable() {
		return nil, notFound("%s is not installed, so its programs are not known yet", id)
	}
	programs, _ := play.Programs(c.complete(play.Launch{Request: play.Request{ID: id}}, "", game).Request, play.ThisSystem())
	return programs, nil
}

func (c *Commands) complete(launch play.Launch, agreedTo string, game library.Game) play.Launch {
	receipt, _ := c.installer(game).Receipt()
	launch.Dir, launch.Edition, launch.Install = game.Dir, game.Manifest.String(), receipt.Extracted
	if playsFromOrigin(game) {
		launch.Origin = game.Origin
	}
	if !game.Partial { // else a cut-off download may have brought other scripts
		launch.Edition = cmp.Or(launch.Edition, game.Freed.Manifest.String())
	}
	if c.isOutdated(game) {
		launch.Run, launch.Args = receipt.Run, receipt.Args
	}
	launch.Agree = launch.Agree && (agreedTo == "" || agreedTo == launch.Edition)
	launch.Doubt = c.doubt(game.ID, cmp.Or(game.Manifest, game.Freed.Manifest))
	return launch
}

func (c *Commands) doubt(id string, edition content.Hash) string {
	if signed, _, _ := c.policy.Signed(id); !signed.IsZero() && signed != edition {
		return "This is not the edition that the organiser has signed, which `lanspread get " + id + "` fetches."
	}
	return ""
}
