package command

import (
	"errors"
	"fmt"

	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/folder/archive"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// failedUpdate is a package that could not take the place of local/, which is still whole and can be played.
type failedUpdate struct {
	packageID string
	cause     error
}

// noteUpdate keeps the outcome of an install, and warns if it has left an earlier version in place.
func (c *Commands) noteUpdate(game library.Game, err error) {
	if err == nil || !c.isOutdated(game) {
		c.forgetFailedUpdate(game.ID)
		return
	}
	failed := failedUpdate{c.packageID(game), err}
	c.states.edit(game.ID, func(s *state) { s.failed = failed })
	c.warnings.Raise(warn.Warning{
		Code: warn.UpdateFailed, Subject: game.ID,
		Message: fmt.Sprintf("%s could not be updated, so Play starts the version that was installed before: %v.", game.ID, err),
		Remedy:  fmt.Sprintf("Once the cause is mended, press Update or run `lanspread install %s --update`.", game.ID),
	})
}

// updateFailure returns why the package that is here could not be installed over an earlier version, or nil.
func (c *Commands) updateFailure(game library.Game) error {
	failed := c.states.of(game.ID).failed
	if failed.cause == nil || !c.isOutdated(game) || failed.packageID != c.packageID(game) {
		return nil
	}
	return failed.cause
}

// isHopeless reports whether the package itself is at fault, so that unpacking it at each play would only waste time.
func isHopeless(cause error) bool {
	for _, fault := range []error{archive.ErrDamaged, archive.ErrPassword, archive.ErrVolume, archive.ErrUnsafe, archive.ErrUnsupported} {
		if errors.Is(cause, fault) {
			return true
		}
	}
	return false
}

func (c *Commands) forgetFailedUpdate(id string) {
	c.states.edit(id, func(s *state) { s.failed = failedUpdate{} })
	c.warnings.Clear(warn.UpdateFailed, id)
}

// reviewFailedUpdate ends the warning once the package has been replaced, or the game uninstalled.
func (c *Commands) reviewFailedUpdate(id string) {
	if game := c.library.Game(id); !game.Busy && !game.Indexing && c.updateFailure(game) == nil {
		c.forgetFailedUpdate(id)
	}
}
