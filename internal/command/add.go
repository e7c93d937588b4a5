package command

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/catalog/offers"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/download"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/pack"
	"github.com/lanspread/lanspread/internal/folder/play"
)

// copySettle outlasts the pause between two files of a copy.
const copySettle = time.Second

// Added is the outcome of Add.
type Added struct {
	pack.Result
	ID   string
	Size int64
}

// Add packs a folder, or takes an archive, as a game of that author, and returns when peers are told of it.
// An empty id is that of the game which was made of the same path, or else is made from the path's name.
func (c *Commands) Add(ctx context.Context, id, author string, options pack.Options) (Added, error) {
	id, options, err := c.checkAdd(id, options)
	if err != nil {
		return Added{}, err
	}
	added, err := c.addAs(ctx, id, author, options)
	if other, isOther := errors.AsType[*pack.OtherGameError](err); isOther {
		options.GuessedID = false
		added, err = c.addAs(ctx, other.Instead, author, options)
		added.Notes = append(added.Notes, pack.OtherIDNote(id))
	}
	if err == nil {
		c.announce()
	}
	return added, err
}

func (c *Commands) addAs(ctx context.Context, id, author string, options pack.Options) (Added, error) {
	// Two adds may differ in any option, so neither joins the other.
	request := queue.Request{Game: id, Kind: KindAdd, Key: rand.Text()}
	return withClaim(ctx, c, request, func(ctx context.Context, mine *claim) (Added, error) { return mine.add(ctx, author, options) })
}

// checkAdd returns what the user typed in the form that pack takes.
func (c *Commands) checkAdd(id string, options pack.Options) (string, pack.Options, error) {
	path, err := filepath.Abs(options.Path)
	if err != nil || options.Path == "" {
		return "", options, Invalid(errors.New("name a folder or an archive to add"))
	}
	id = cmp.Or(id, c.SharedFrom(path))
	options.GuessedID = id == ""
	version := folder.ParseVersion([]byte(options.Version))
	if options.Version != "" && !folder.IsDate(version) {
		return "", options, Invalid(fmt.Errorf("the version %.40q is not a date; write it as YYYYMMDD, such as 20250308", options.Version))
	}
	options.Path, options.Version = path, version
	id, err = GameID(cmp.Or(id, pack.DefaultID(path)))
	return id, options, err
}

func (c *claim) add(ctx context.Context, author string, options pack.Options) (added Added, err error) {
	if !c.inCatalog(c.id) {
		return added, fmt.Errorf("%s is not in the catalog, so it would not be shared; add it to the catalog, or use an ID from there", c.id)
	}
	game, err := c.patientLook(ctx, c.id)
	if err != nil {
		return added, err
	}
	// The user's own folder becomes the root only if that very folder is added, and not in place.
	if isUsersOwn(game) && (options.InPlace || !pack.LiesIn(options.Path, game.Dir)) {
		if game, err = c.moveBeside(options.DryRun); err != nil {
			return added, err
		}
	}
	if !options.DryRun {
		game = c.freeze()
	}
	added.ID = c.id
	target := c.target(game, author)
	if !options.InPlace {
		target.BeforeReplace = func(ctx context.Context) error {
			if err := c.leaveOrigin(ctx); err != nil {
				return err
			}
			return c.prepareReplacing(ctx)
		}
	}
	added.Result, err = pack.Add(ctx, target, options, c.turn)
	if options.DryRun {
		return added, err
	}
	if err == nil {
		added.Size, err = added.Files.Size(), c.adopt(added.Files.Encode(), added.Files, added.States, added.Provenance)
	}
	c.thaw()
	c.readRecipes()
	c.conclude(added.SetAside, err)
	if err != nil {
		return added, errors.Join(c.withWhatToFree(c.id, err), c.library.FindRoots())
	}
	// The user chose these files. A script that was in the root before is not among them.
	if !play.HasScript(game.Dir) {
		c.launcher.Agree(c.id, added.Manifest.String())
	}
	return added, nil
}

func (c *claim) target(game library.Game, author string) pack.Target {
	peers, held := c.mesh.Peers(), offers.Held(game)
	target := pack.Target{
		GamesDir: c.library.Folder(), ID: c.id, Dir: game.Dir, StateDir: c.config.StateDir, Key: c.key, Author: author,
		Current: pack.Current{Edition: pack.Edition{Manifest: held.Manifest, Version: held.Version, Seal: held.Seal}, Files: &content.Manifest{}},
		Written: c.launcher.Written, BeforeReplace: c.prepareReplacing, Settle: copySettle, Waits: c.turn.Stall,
		Skew: offers.RoomSkew(peers), Horizon: offers.Horizon(peers),
	}
	receipt := download.ReadReceipt(game.Dir)
	if content.Sum(receipt.Encoded) == held.Manifest {
		target.Current.Files, target.Current.Fetched = receipt.Manifest, !receipt.Added
	} else if name, manifest, _, err := c.store.Contents(c.id); err == nil && name == held.Manifest {
		target.Current.Files = manifest
	}
	for _, offer := range c.offered() {
		target.Offered = append(target.Offered, offer.Seal)
	}
	return target
}
