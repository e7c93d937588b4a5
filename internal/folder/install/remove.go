package install

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder"
)

// Remove deletes the game's root, after SetAsideAllBut. It leaves the games folder in one step, or else loses its sentinel
// first, so no crash leaves half a game on offer.
func (g Game) Remove(inCatalog bool) error {
	if err := g.CheckRemove(inCatalog); err != nil {
		return err
	}
	trash := filepath.Join(folder.TrashDir(g.gamesDir), g.id)
	if inOrder(g.remove(trash), func() error { return g.disk.MkdirAll(filepath.Dir(trash)) }, g.rename(g.dir, trash)) == nil {
		return g.remove(trash)()
	}
	// A full disk has no room for the trash, and Windows will not rename a folder while one inside it is watched.
	children, _ := os.ReadDir(g.dir)
	for _, child := range children {
		if strings.EqualFold(child.Name(), content.Sentinel) {
			if err := g.disk.RemoveAll(g.path(child.Name())); err != nil {
				return err
			}
		}
	}
	return g.remove(g.dir)()
}

// EmptyTrash deletes what an interrupted Remove left.
func EmptyTrash(gamesDir string) error {
	return Game{disk: realDisk{}}.remove(folder.TrashDir(gamesDir))()
}

// CheckRemove names the condition of Remove that does not hold.
func (g Game) CheckRemove(inCatalog bool) error {
	if reason := g.objection(inCatalog); reason != "" {
		return fmt.Errorf("%s is not removed: %s", g.id, reason)
	}
	return nil
}

func (g Game) objection(inCatalog bool) string {
	if !content.ValidID(g.id) || filepath.Dir(g.dir) != filepath.Clean(g.gamesDir) || folder.IDOfRoot(g.dir) != g.id {
		return "it is not a direct child of the games folder"
	}
	if !inCatalog {
		return "it is not in the catalog"
	}
	if info, err := os.Lstat(g.dir); err == nil && !info.IsDir() {
		return fmt.Sprintf("%s is a link or a file, not a direct child folder of the games folder; delete it yourself", g.dir)
	}
	children, err := os.ReadDir(g.dir)
	if err != nil {
		return err.Error()
	}
	// Letter case is ignored, since a folder copied from Windows may spell these in any way.
	child := func(name string) int {
		return slices.IndexFunc(children, func(c os.DirEntry) bool { return strings.EqualFold(c.Name(), name) })
	}
	if at := child(content.Sentinel); (at < 0 || !children[at].Type().IsRegular()) && child(folder.Freed) < 0 {
		return fmt.Sprintf("%s has no regular %s, so it is not a downloaded game", g.dir, content.Sentinel)
	}
	if child(folder.Local) >= 0 {
		return fmt.Sprintf("it is installed in local/; run `lanspread uninstall %s` first, which keeps your saves", g.id)
	}
	for _, name := range []string{folder.Installing, folder.Backup} {
		if child(name) >= 0 && !g.isParked() {
			return fmt.Sprintf("%s may hold saves; move or delete it first", g.path(name))
		}
	}
	return ""
}

// Disposable says whether a file in a game's root, by its path in a manifest, may be deleted.
type Disposable func(path string, info fs.FileInfo) bool

// SetAsideAllBut moves all that lanspread may not delete out of the root. It returns the folder and the files' names.
func (g Game) SetAsideAllBut(disposable Disposable) (dir string, names []string, err error) {
	moved := g.newAside()
	err = g.walkShared(func(name string, info fs.FileInfo) error {
		if info.Mode().IsRegular() && (content.Ignored(path.Base(name)) || disposable(folder.ManifestPath(name), info)) {
			return nil
		}
		names = append(names, name)
		return g.disk.SetAside(moved, within(g.dir, name), name)
	})
	return moved.Path(), names, err
}

// Disown leaves the user's own files in the root, and deletes what made a game of them.
func (g Game) Disown(disposable Disposable) error {
	var steps []func() error
	if !folder.HasOwnVersionFile(g.dir) {
		steps = append(steps, g.remove(cmp.Or(folder.Find(g.dir, content.Sentinel), g.path(content.Sentinel))))
	}
	children, err := os.ReadDir(g.dir)
	if err != nil {
		return err
	}
	var own []func() error
	for _, child := range children {
		if info, err := child.Info(); err == nil && disposable(child.Name(), info) {
			steps = append(steps, g.remove(g.path(child.Name())))
		} else if strings.HasPrefix(child.Name(), folder.OwnPrefix) {
			own = append(own, g.remove(g.path(child.Name())))
		}
	}
	// The receipt goes last, since it keeps the folder from being shared as it is.
	return inOrder(append(steps, own...)...)
}

// walkShared visits the files and links in the root, but for those under lanspread's own names.
func (g Game) walkShared(visit func(name string, info fs.FileInfo) error) error {
	return filepath.WalkDir(g.dir, func(location string, child fs.DirEntry, err error) error {
		if err != nil || location == g.dir {
			return err
		}
		name := filepath.ToSlash(location[len(g.dir)+1:])
		isOwn := !strings.Contains(name, "/") && content.Reserved(name)
		switch {
		case isOwn && child.IsDir():
			return fs.SkipDir
		case isOwn, child.IsDir():
			return nil
		}
		info, err := child.Info()
		if err != nil {
			return err
		}
		return visit(name, info)
	})
}
