package command

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/folder/aside"
)

// noteSpace reports whether err, the outcome of some work on a game, is for want of space. If so it
// raises a warning that stays until there is room.
func (c *Commands) noteSpace(id string, err error) (full bool) {
	var short *durable.SpaceError
	if !errors.As(err, &short) && !durable.IsDiskFull(err) {
		c.states.edit(id, func(s *state) { s.shortage = 0 })
		c.warnings.Clear(warn.LowDisk, id)
		return false
	}
	free, _ := durable.FreeSpace(c.library.Folder())
	need := free + content.MaxChunk
	if short != nil {
		need = short.Need
	}
	c.states.edit(id, func(s *state) { s.shortage = need })
	c.warnings.Raise(warn.Warning{
		Code: warn.LowDisk, Subject: id,
		Message: fmt.Sprintf("There is not enough space for %s in %s: it needs %s more.", id, c.library.Folder(), human.Bytes(need-free)),
		Remedy: strings.TrimSpace("Free some space on that disk, or choose another games folder. A download that has begun then goes on by itself. " +
			c.whatToFree(id)),
	})
	return true
}

// noteSetAside tells the user of the folder to which files have moved, if there is one.
func (c *claim) noteSetAside(dir string) {
	if dir != "" {
		c.warnings.Raise(aside.Warning(c.id, dir))
	}
}

// conclude raises and clears the warnings that the outcome of a transaction calls for.
func (c *claim) conclude(setAside string, err error) {
	c.noteSpace(c.id, err)
	c.noteSetAside(setAside)
	if err == nil {
		c.warnings.Clear(warn.RecoveryFailed, c.id)
	}
}
