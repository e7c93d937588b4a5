package install

import (
	"context"
	"flag"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/archive"
	"github.com/lanspread/lanspread/internal/folder/archive/archivetest"
)

func TestMain(m *testing.M) {
	// The crash tests make thousands of small trees, which is several times quicker in memory. Benchmarks want a disk.
	flag.Parse()
	if probe, err := os.MkdirTemp("/dev/shm", ""); err == nil && os.Remove(probe) == nil && flag.Lookup("test.bench").Value.String() == "" {
		_ = os.Setenv("TMPDIR", "/dev/shm")
	}
	goleak.VerifyTestMain(m)
}

type files = map[string]string

// Two versions of a game, and what a player makes of the first.
var (
	version1 = files{"game.exe": "v1", "data/old.pak": "dropped in v2", "config.ini": "default", "keys.cfg": "v1 keys"}
	version2 = files{"game.exe": "v2", "data/new.pak": "added in v2", "config.ini": "default", "keys.cfg": "v2 keys"}
	saves    = files{"saves/slot1.sav": "level 9", "config.ini": "changed", "keys.cfg": "my keys"}

	played1 = merged(version1, saves)
	played2 = merged(version2, saves)
)

func merged(layers ...files) files {
	all := files{}
	for _, layer := range layers {
		maps.Copy(all, layer)
	}
	return all
}

type quiet struct{}

func (quiet) Phase(string, int64) {}
func (quiet) Add(int64)           {}

// world is a games folder with one game.
type world struct {
	Game
	t testing.TB
}

func newWorld(t testing.TB) world {
	gamesDir := t.TempDir()
	w := world{At(gamesDir, "doom", filepath.Join(gamesDir, "doom")), t}
	w.disk = unsynced{}
	w.put(w.dir, files{"version.ini": "20250308"})
	return w
}

// playedWorld has version1 installed, with saves.
func playedWorld(t testing.TB) world {
	w := newWorld(t)
	w.install("1", version1)
	w.put(w.path(folder.Local), saves)
	return w
}

// unsynced spares the tests the wait for the disk, which only a power cut would show.
type unsynced struct{ realDisk }

func (unsynced) SyncTree(string) error                    { return nil }
func (unsynced) WriteFile(path string, data []byte) error { return os.WriteFile(path, data, 0o644) }
func (unsynced) Rename(from, to string) error             { return os.Rename(from, to) }
func (unsynced) RemoveAll(path string) error              { return os.RemoveAll(path) }

func (unsynced) Extract(ctx context.Context, pkg *archive.Archive, dir string, wrote func(int64)) error {
	return pkg.Extract(ctx, dir, wrote)
}

func (w world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w world) put(root string, tree files) {
	w.t.Helper()
	for name, data := range tree {
		w.must(os.MkdirAll(filepath.Dir(within(root, name)), 0o755))
		w.must(os.WriteFile(within(root, name), []byte(data), 0o644))
	}
}

func (w world) deliver(archive []byte) { w.put(w.dir, files{"doom.eti": string(archive)}) }

func zipOf(tree files) []byte { return archivetest.Zip(archivetest.Files(tree)...) }

func (w world) install(edition string, tree files) Result {
	w.t.Helper()
	w.deliver(zipOf(tree))
	result, err := w.Install(w.t.Context(), edition, quiet{})
	w.must(err)
	return result
}

func (w world) uninstall() Result {
	w.t.Helper()
	result, err := w.Uninstall(w.t.Context(), quiet{})
	w.must(err)
	return result
}

// read returns the regular files below root, or nil if there is no root.
func (w world) read(root string) files {
	w.t.Helper()
	if !exists(root) {
		return nil
	}
	tree := files{}
	w.must(fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			var data []byte
			data, err = os.ReadFile(within(root, name))
			tree[name] = string(data)
		}
		return err
	}))
	return tree
}

func (w world) expect(root string, want files) {
	w.t.Helper()
	if diff := cmp.Diff(want, w.read(root)); diff != "" {
		w.t.Fatalf("%s (-want +got):\n%s", root, diff)
	}
}

// replaced returns the files in all dated folders, by their names there: local/ has the player's, and package/ the package's.
func (w world) replaced() files {
	all := files{}
	for name, data := range w.read(filepath.Join(w.gamesDir, ".lanspread", "replaced")) {
		_, name, _ = strings.Cut(name, "/")
		all[name] = data
	}
	return all
}

// expectSettled wants no trace of a transaction.
func (w world) expectSettled() {
	w.t.Helper()
	for _, path := range []string{w.path(folder.Installing), w.path(folder.Backup), w.path(folder.NextRecord), w.nextSavesDir(), filepath.Join(w.path(folder.Local), folder.OwnedMarker)} {
		if exists(path) {
			w.t.Fatalf("%s is left over", path)
		}
	}
	if doing, err := w.readIntent(); doing != none || err != nil {
		w.t.Fatalf("the intent is %s, %v", doing, err)
	}
}

func (w world) expectRefusal(err error, word string) {
	w.t.Helper()
	if err == nil || !strings.Contains(err.Error(), word) {
		w.t.Fatalf("got %v, want a refusal with %q", err, word)
	}
}
