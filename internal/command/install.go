package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/archive"
	"github.com/lanspread/lanspread/internal/folder/install"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// Installed is the outcome of Install.
type Installed struct {
	install.Result
	// Got is the download that came first, if one did.
	Got  Got
	Game library.Game
	// Dir is the game's local/.
	Dir string
	// WithheldFiles are the package's files that gave way to the player's.
	WithheldFiles []string
}

// Install downloads the game if it is not here or options ask for another edition, mends its package if that
// is damaged, and brings local/ up to the package.
func (c *Commands) Install(ctx context.Context, id string, options GetOptions) (done Installed, err error) {
	ctx, release := c.queue.Reserve(ctx, id)
	defer release()
	endJourney := c.journeys.begin(id)
	defer func() {
		endJourney()
		c.endWish(id, err)
		if !c.journeys.isOn(id) {
			c.dropUnpacking(id)
		}
	}()
	game := c.library.Game(id)
	if game.Playable() {
		options.wish = cmp.Or(options.wish, WishUpdate)
	}
	options.wish = cmp.Or(options.wish, WishInstall)
	c.setWish(id, options.wish)
	otherEdition := !options.Manifest.IsZero() && options.Manifest != game.Manifest
	if !game.Downloaded || otherEdition || options.Update {
		done.Got, err = c.Get(ctx, id, options)
	}
	if err == nil {
		done.Result, err = c.installDownload(ctx, id)
	}
	if errors.Is(err, errDamagedSource) {
		var mended Got
		mended, err = c.Get(ctx, id, GetOptions{Manifest: c.library.Game(id).Manifest, Wait: options.Wait, wish: options.wish})
		done.Got = done.Got.then(mended)
		if err == nil {
			done.Result, err = c.installDownload(ctx, id)
		} else {
			err = fmt.Errorf("%s is damaged, and has to be mended before it is installed: %w", id, err)
		}
	}
	done.Game = c.library.Game(id)
	if done.Withheld > 0 {
		done.WithheldFiles = c.noteWithheld(done.Game)
	}
	done.Dir = folder.LocalDir(done.Game.Dir)
	if playsFromOrigin(done.Game) {
		done.Dir = done.Game.Origin
	}
	return done, err
}

// errDamagedSource stops an install from files that are known to be damaged.
var errDamagedSource = errors.New("the files that it is installed from are damaged")

func (c *Commands) installDownload(ctx context.Context, id string) (install.Result, error) {
	return withClaim(ctx, c, queue.Request{Game: id, Kind: KindInstall}, func(ctx context.Context, mine *claim) (install.Result, error) {
		result, err := mine.install(ctx)
		if result.Withheld > 0 {
			mine.conclude("", err) // that folder has a warning of its own
		} else {
			mine.conclude(result.SetAside, err)
		}
		return result, c.withWhatToFree(id, err)
	})
}

func (c *claim) install(ctx context.Context) (install.Result, error) {
	c.turn.Phase(phase.Indexing, 0)
	if _, err := c.patientLook(ctx, c.id); err != nil {
		return install.Result{}, err
	}
	game := c.freeze()
	if !game.Downloaded {
		return install.Result{}, notHere(c.id)
	}
	if playsFromOrigin(game) {
		return install.Result{}, nil
	}
	if _, known := c.installer(game).Receipt(); !known || c.isOutdated(game) {
		if err := c.requireStopped(); err != nil {
			return install.Result{}, err
		}
	}
	result, err := c.unpack(ctx, game)
	if ctx.Err() == nil {
		c.noteUpdate(game, err)
	}
	return result, err
}

func (c *claim) unpack(ctx context.Context, game library.Game) (install.Result, error) {
	if result, used, err := c.finishUnpacking(ctx, game); used {
		return result, err
	}
	installer := c.installer(game)
	_, known := installer.Receipt()
	upToDate := known && game.Installed && !c.isOutdated(game)
	if !upToDate && game.Damaged && installer.IsMadeFrom(c.hold.Damaged()) {
		return install.Result{}, errDamagedSource
	}
	result, err := installer.Install(ctx, c.packageID(game), c.turn)
	if errors.Is(err, archive.ErrDamaged) {
		err = fmt.Errorf("%w; try `lanspread verify %s --repair`, and if that finds nothing, get a sound copy of the game", err, c.id)
	}
	return result, err
}
