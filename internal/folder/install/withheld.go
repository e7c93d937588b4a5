package install

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/lanspread/lanspread/internal/folder"
)

// withheldDir lies in a dated folder, and holds the package's files that gave way to the player's.
const withheldDir = "package"

// Withheld returns the folder in which the last update has set its own files aside, and their names in local/.
// There are none once the player has chosen, or has deleted that folder.
func (g Game) Withheld() (dir string, names []string) {
	receipt, _ := g.Receipt()
	if receipt.Withheld == "" || !filepath.IsLocal(receipt.Withheld) {
		return "", nil
	}
	dir = filepath.Join(folder.ReplacedDir(g.gamesDir), receipt.Withheld, withheldDir)
	_ = filepath.WalkDir(dir, func(location string, child fs.DirEntry, err error) error {
		if err == nil && !child.IsDir() {
			names = append(names, filepath.ToSlash(location[len(dir)+1:]))
		}
		return nil // what cannot be listed cannot be taken
	})
	return dir, names
}

// KeepOwn deletes the withheld files.
func (g Game) KeepOwn() error {
	dir, _ := g.Withheld()
	if dir == "" {
		return nil
	}
	err := g.remove(dir)()
	_ = os.Remove(filepath.Dir(dir)) // goes only if it is empty
	return err
}

// TakeWithheld puts the package's files into local/, and returns the folder to which the player's have moved.
// After a crash in it, another call goes on.
func (g Game) TakeWithheld() (setAside string, err error) {
	dir, names := g.Withheld()
	moved := g.newAside()
	for _, name := range names {
		if obstacle := g.obstacleTo(name); obstacle != "" {
			if err := g.disk.SetAside(moved, within(g.local, obstacle), path.Join(folder.Local, obstacle)); err != nil {
				return moved.Path(), err
			}
		}
		to := within(g.local, name)
		// A copy if need be, since the game may lie on another drive.
		if err := errors.Join(g.disk.MkdirAll(filepath.Dir(to)), g.disk.Clone(within(dir, name), to), g.disk.SyncTree(filepath.Dir(to))); err != nil {
			return moved.Path(), err
		}
		if err := g.disk.RemoveAll(within(dir, name)); err != nil {
			return moved.Path(), err
		}
	}
	return moved.Path(), g.KeepOwn()
}

// obstacleTo returns what lies in local/ under a name, or in the place of a folder above it. It may be "".
func (g Game) obstacleTo(name string) (obstacle string) {
	for at := name; at != "."; at = path.Dir(at) {
		if info, err := os.Lstat(within(g.local, at)); err == nil && (at == name || !info.IsDir()) {
			obstacle = at
		}
	}
	return obstacle
}
