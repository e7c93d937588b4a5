package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/download"
	"github.com/lanspread/lanspread/internal/folder/install"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// Removed is the outcome of Remove.
type Removed struct {
	Freed int64
	// SetAside is the folder to which Files have moved, which were not lanspread's to delete.
	SetAside string
	Files    []string
	// LeftIn is the user's own folder from which the game was shared, or "".
	LeftIn string
}

// Remove deletes what lanspread has made of a game, or can fetch again. The last copy goes only if the user has agreed.
func (c *Commands) Remove(ctx context.Context, id string, lastCopyToo bool) (Removed, error) {
	request := queue.Request{Game: id, Kind: KindRemove, Key: fmt.Sprint(lastCopyToo)}
	return withClaim(ctx, c, request, func(ctx context.Context, mine *claim) (Removed, error) {
		if err := c.library.Missing(); err != nil {
			return Removed{}, err
		}
		if isGone(mine.game().Dir) {
			return Removed{}, notHere(id)
		}
		_, _ = c.patientLook(ctx, id) // a root that is a link to nothing gets its own refusal
		mine.turn.Phase(phase.Deleting, 0)
		removed, err := mine.remove(mine.freeze(), lastCopyToo)
		mine.thaw()
		mine.noteSetAside(removed.SetAside)
		return removed, errors.Join(err, c.library.FindRoots())
	})
}

func (c *claim) remove(game library.Game, lastCopyToo bool) (removed Removed, err error) {
	installer, receipt := c.installer(game), download.ReadReceipt(game.Dir)
	if err := installer.CheckRemove(c.inCatalog(c.id)); err != nil {
		return removed, err
	}
	if !game.Downloaded && folder.Find(game.Dir, folder.Freed) == "" {
		return removed, fmt.Errorf("%s is not removed: %s is your own folder, and is not shared", c.id, game.Dir)
	}
	c.setWish(c.id, "")
	if game.Added && folder.IsLoose(receipt.Manifest, c.id) {
		c.withdraw()
		return Removed{LeftIn: game.Dir}, installer.Disown(receipt.Owns)
	}
	if game.Downloaded && game.Origin == "" {
		if err := c.requireOtherCopy(game, lastCopyToo, "once it is removed, nobody can get it"); err != nil {
			return removed, err
		}
	}
	c.withdraw()
	disposable := c.disposable(game, receipt)
	removed.LeftIn = game.Origin
	removed.SetAside, removed.Files, err = installer.SetAsideAllBut(func(path string, info fs.FileInfo) bool {
		if !disposable(path, info) {
			return false
		}
		removed.Freed += info.Size()
		return true
	})
	if game.Origin != "" {
		removed.Freed = 0
	}
	if err != nil {
		return removed, err
	}
	return removed, installer.Remove(c.inCatalog(c.id))
}

// disposable is true of the package and the sentinel, of what lanspread has put into the root, and of what a peer
// holds just so. All else may be the player's.
func (c *claim) disposable(game library.Game, receipt download.Receipt) install.Disposable {
	name, manifest, states, err := c.store.Contents(c.id)
	// A receipt's times go astray when a drive changes its time zone, and the scan has hashed those files anew.
	fetchable := err == nil && name == game.Manifest && (c.isHeldElsewhere(game) || content.Sum(receipt.Encoded) == name && !receipt.Added)
	return func(path string, info fs.FileInfo) bool {
		if receipt.Owns(path, info) || path == content.Sentinel && !folder.HasOwnVersionFile(game.Dir) {
			return true
		}
		isPackage := strings.EqualFold(path, folder.PackageName(c.id))
		if !fetchable || isPackage {
			return isPackage
		}
		at, listed := manifest.Find(path)
		return listed && states[at].ModTime == info.ModTime().UnixNano() && manifest.Files[at].Size() == info.Size()
	}
}
