package command

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/pack"
)

// maxFound is far more than anyone copies in by hand, and keeps the list short if the games folder is some other folder.
const maxFound = 500

// Found is a folder or an archive that lies in the games folder and is not shared. Add with InPlace shares it.
type Found struct {
	Path string `json:"path"`
	// Name and ID are what it would get as a game.
	Name string `json:"name"`
	ID   string `json:"id"`
	// Folder is false for an archive.
	Folder bool `json:"folder"`
}

// Found returns what lies in the games folder and looks like a game, by path.
func (c *Commands) Found() []Found {
	found := []Found{}
	dir, games, taken := c.library.Folder(), map[string]library.Game{}, map[string]bool{}
	for _, game := range c.library.Games() {
		games[game.ID], taken[game.Dir], taken[game.Origin] = game, true, true
	}
	// An archive that has been replaced waits to be shared again, as the game that was made of the one before it.
	replaces := map[string]string{}
	for id, recipe := range *c.recipes.Load() {
		if game := games[id]; game.Added && recipe.IsReplaced() {
			replaces[recipe.Source] = id
		} else if game.Added {
			taken[recipe.Source] = true
		}
	}
	children, _ := os.ReadDir(dir) // the library warns of a folder that cannot be read
	for _, child := range children {
		path := filepath.Join(dir, child.Name())
		if taken[path] || len(found) == maxFound {
			continue
		}
		isFolder, looksLikeOne := pack.LooksLikeAGame(path)
		resolved, _ := durable.RealPath(path)
		if !looksLikeOne || taken[resolved] {
			continue
		}
		one := Found{Path: path, Name: pack.DefaultName(path), ID: cmp.Or(replaces[resolved], pack.DefaultID(path)), Folder: isFolder}
		// A game that is here under the same name was made of it, or came from someone who has it too.
		game := games[one.ID]
		isHere := (game.Downloaded || game.Installed) && strings.EqualFold(c.describer.Card(game).Name, one.Name)
		if !isHere || replaces[resolved] != "" {
			found = append(found, one)
		}
	}
	return found
}

// reviewFound tells the listener of a change. No event would tell when a new folder gets its first file.
func (c *Commands) reviewFound(before []Found) (now []Found) {
	now = c.Found()
	if !slices.Equal(before, now) {
		c.config.Listener.Library()
	}
	return now
}
