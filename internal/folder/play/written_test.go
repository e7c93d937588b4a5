//go:build unix

package play

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/folder"
)

func wantWritten(t *testing.T, l *Launcher, dir string, want ...string) {
	t.Helper()
	written, err := l.Written(realPath(dir))
	if got := slices.Sorted(maps.Keys(written)); err != nil || !slices.Equal(got, want) {
		t.Fatalf("written in %s: got %q, %v; want %q", dir, got, err, want)
	}
}

func playScript(t *testing.T, l *Launcher, launch Launch, script string) {
	t.Helper()
	fixture.Write(t, launch.Dir, files{"game_start.sh": script})
	fixture.Value(l.Play(t.Context(), launch, System{}))
}

func TestWhatAGameWritesAddsUpAndLasts(t *testing.T) {
	launch := agreedLaunch(gameWith(t, files{
		"game_setup.sh": "echo key >local/cdkey",
		"local/data":    "data", "local/config": "old", "local/intro": "film", "local/saves/slot1": "first",
	}))
	games, local, dataDir := filepath.Dir(launch.Dir), launch.local(), t.TempDir()
	l := newLauncherOf(t, dataDir, games)
	wantWritten(t, l, local)
	playScript(t, l, launch, "cd local; echo longer >config; rm intro; mv saves/slot1 saves/slot2")
	fixture.Write(t, local, files{"data": "the owner's patch", "map": "the owner's too"})
	playScript(t, l, launch, "echo >local/saves/slot3")
	l.Close()

	l = newLauncherOf(t, dataDir, games)
	wantWritten(t, l, local, "cdkey", "config", "intro", "saves/slot1", "saves/slot2", "saves/slot3")
	wantWritten(t, l, filepath.Join(local, "saves"), "slot1", "slot2", "slot3")
	wantWritten(t, l, launch.Dir, "local/cdkey", "local/config", "local/intro", "local/saves/slot1", "local/saves/slot2", "local/saves/slot3")
	wantWritten(t, l, local+"2")
	l.Close()

	moved := filepath.Join(t.TempDir(), "moved")
	fixture.Must(t, os.Rename(games, moved))
	wantWritten(t, newLauncherOf(t, dataDir, moved), filepath.Join(moved, "doom", "local", "saves"), "slot1", "slot2", "slot3")
}

func TestWritesAreKnownWhileTheGameRunsAndIfItsEndIsNotSeen(t *testing.T) {
	launch := agreedLaunch(gameWith(t, files{"local/data": "data"}))
	games, dataDir := filepath.Dir(launch.Dir), t.TempDir()
	l := newLauncherOf(t, dataDir, games)
	playScript(t, l, launch, "(echo >local/first\n"+waitFor("quit")+"echo >local/last) &")
	awaitFile(t, launch, "local/first")
	wantWritten(t, l, launch.local(), "first")
	_, game := l.findRole("doom", roleGame)
	l.Close()
	touch(t, launch, "quit")
	fixture.Await(t, "the game to end", func() bool { return !game.lives() })

	// The games folder has moved meanwhile, and the patch comes after the end has been noticed.
	moved := filepath.Join(t.TempDir(), "moved")
	fixture.Must(t, os.Rename(games, moved))
	l = newLauncherOf(t, dataDir, moved)
	local := filepath.Join(moved, "doom", "local")
	fixture.Write(t, local, files{"data": "a patch"})
	wantWritten(t, l, local, "first", "last")
}

func TestAFolderThatIsAwayIsComparedWhenItReturns(t *testing.T) {
	launch := agreedLaunch(gameWith(t, files{"local/data": "data"}))
	l := newLauncher(t, t.TempDir())
	playScript(t, l, launch, "echo >local/save; mv local unplugged; mkdir local")
	fixture.Must(t, os.Remove(launch.local()))
	fixture.Must(t, os.Rename(filepath.Join(launch.Dir, "unplugged"), launch.local()))
	wantWritten(t, l, launch.local(), "save")
}

func TestWritesInAFolderSharedInPlaceAreFoundBehindTheLinksThatItShares(t *testing.T) {
	origin, elsewhere := t.TempDir(), t.TempDir()
	fixture.Must(t, os.Symlink(elsewhere, filepath.Join(origin, "saves")))
	fixture.Must(t, os.Symlink(origin, filepath.Join(elsewhere, "loop")))
	launch := agreedLaunch(gameWith(t, files{folder.Origin: fmt.Sprintf(`{"format":1,"dir":%q,"follow_links":true}`, origin)}))
	launch.Origin = origin
	l := newLauncher(t, t.TempDir())
	playScript(t, l, launch, "echo >"+origin+"/saves/slot")
	wantWritten(t, l, origin, "saves/slot")
}

func TestANameThatIsNotUTF8IsRememberedAsItIs(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has such names")
	}
	launch := agreedLaunch(gameWith(t, files{"local/data": "data"}))
	l := newLauncher(t, t.TempDir())
	playScript(t, l, launch, "echo >local/Zo\xeb.sav")
	wantWritten(t, l, launch.local(), "Zo\xeb.sav")
}

func TestAProgramForMatchesWritesAsTheGameDoes(t *testing.T) {
	launch := agreedLaunch(gameWith(t, files{"game_info.json": `{"match":"bot"}`, "local/bot": "#!/bin/sh\necho >rating"}))
	launch.Match = true
	l := newLauncher(t, t.TempDir())
	program := fixture.Value(l.PrepareMatch(t.Context(), launch, System{}))
	fixture.Must(t, program.Cmd.Run())
	program.Close()
	fixture.Write(t, launch.local(), files{"patch": ""})
	wantWritten(t, l, launch.local(), "rating")
}

func TestARecordOfWritesThatCannotBeReadIsAnErrorAndStays(t *testing.T) {
	for _, suffix := range []string{writtenSuffix, listingSuffix} {
		launch := agreedLaunch(gameWith(t, files{"local/data": "data"}))
		dataDir := t.TempDir()
		l := newLauncher(t, dataDir)
		playScript(t, l, launch, "echo >local/first")
		l.Close()
		path := strings.TrimSuffix(fixture.Value(storedIn(l.writes.dir, writtenSuffix))[0], writtenSuffix) + suffix
		fixture.Must(t, os.WriteFile(path, []byte("{"), 0o600))

		l = newLauncher(t, dataDir)
		playScript(t, l, launch, "echo >local/second")
		if written, err := l.Written(realPath(launch.local())); err == nil || !strings.Contains(err.Error(), path) {
			t.Fatalf("%s: got %v, %v", suffix, written, err)
		}
		if left := string(fixture.Value(os.ReadFile(path))); left != "{" {
			t.Fatalf("%s became %q", suffix, left)
		}
		fixture.Must(t, os.Remove(path))
		if written := fixture.Value(l.Written(realPath(launch.local()))); !written["second"] {
			t.Fatalf("%s: got %v once it is deleted", suffix, written)
		}
	}
}

func TestFormat1OfTheWritesStaysReadable(t *testing.T) {
	games, dataDir := t.TempDir(), t.TempDir()
	fixture.Write(t, games, files{"doom/new": ""})
	fixture.Write(t, filepath.Join(dataDir, "played"), files{
		"0.written.json": `{"format":1,"dir":"/gone/doom","within":"doom","files":["saves/slot"]}`,
		"0.before.json":  `{"format":1,"dir":"/gone/doom","within":"doom","files":[{"name":"old","size":1,"mtime":2}]}`,
	})
	wantWritten(t, newLauncherOf(t, dataDir, games), games, "doom/new", "doom/old", "doom/saves/slot")
}

func TestWhatBecomesUnreadableDuringARunIsAnError(t *testing.T) {
	before := []listed{{Name: "lost+found", Unread: true}, {Name: "saves/slot", Size: 1}}
	now := lister{files: before[:1], causes: map[rawPath]error{"lost+found": os.ErrPermission, "saves": os.ErrPermission}}
	if changed, err := now.changesSince(before); err != nil || !slices.Equal(changed, []rawPath{"saves/slot"}) {
		t.Errorf("got %q, %v", changed, err)
	}
	now.files = []listed{before[0], {Name: "saves", Unread: true}}
	if changed, err := now.changesSince(before); err == nil {
		t.Errorf("got %q", changed)
	}
}
