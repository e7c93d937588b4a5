package command

import (
	"os"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/pack"
)

// isUsersOwn reports whether the place of a game's root is taken by a folder that the user has copied in.
// One that ETI's launcher has begun or installed is a root, though it has no version.ini.
func isUsersOwn(game library.Game) bool {
	if _, hasFiles := pack.LooksLikeAGame(game.Dir); !hasFiles || game.Downloaded {
		return false
	}
	children, _ := os.ReadDir(game.Dir)
	isETIs := func(child os.DirEntry) bool {
		return folder.IsScript(child.Name()) || strings.HasPrefix(strings.ToLower(child.Name()), folder.PackageName(game.ID))
	}
	return !slices.ContainsFunc(children, isETIs) && (!game.Installed || len(children) > 1)
}

// moveBeside gives the game a root beside the user's own folder. A dry run only says where that would be.
func (c *claim) moveBeside(dryRun bool) (library.Game, error) {
	if dryRun {
		return library.Game{ID: c.id, Dir: folder.RootBeside(c.library.Folder(), c.id)}, nil
	}
	err := c.library.MakeRootBeside(c.id)
	return c.game(), err
}
