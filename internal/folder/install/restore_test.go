package install

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/archive/archivetest"
)

func (w world) lose(names ...string) {
	for _, name := range names {
		w.must(os.RemoveAll(within(w.path(folder.Local), name)))
	}
}

func (w world) expectInspection(missing, changed []string) {
	w.t.Helper()
	found, err := w.Inspect(w.t.Context(), quiet{})
	slices.Sort(found.Missing)
	slices.Sort(found.Changed)
	if err != nil || found.Unchecked || !slices.Equal(found.Missing, missing) || !slices.Equal(found.Changed, changed) {
		w.t.Fatalf("got %+v, %v; want %q missing and %q changed", found, err, missing, changed)
	}
}

var lostFiles, changedSettings = []string{"data/old.pak", "game.exe"}, []string{"config.ini", "keys.cfg"}

func TestMissingFilesComeBackAndTheUsersStay(t *testing.T) {
	w := playedWorld(t)
	w.expectInspection(nil, changedSettings)
	w.lose("data", "game.exe")
	w.expectInspection(lostFiles, changedSettings)
	// A file that has appeared since the inspection is the user's too.
	w.put(w.path(folder.Local), files{"game.exe": "patched"})
	w.must(w.Restore(t.Context(), lostFiles, quiet{}))
	w.expect(w.path(folder.Local), merged(played1, files{"game.exe": "patched"}))
	w.expectSettled()
}

func TestARestoreThatIsCutOffAtAnyStepLeavesOnlyWholeFiles(t *testing.T) {
	for _, crash := range []bool{false, true} {
		for at := 1; ; at++ {
			w, disk := playedWorld(t), &faultyDisk{at: at, crash: crash}
			w.lose("data", "game.exe")
			faulty := w.Game
			faulty.disk = disk
			err := faulty.Restore(t.Context(), lostFiles, quiet{})
			if (err == nil) != (disk.hit == "") {
				t.Fatalf("a fault at %q gave %v", disk.hit, err)
			}
			w.must(w.Recover())
			w.expectSettled()
			w.must(w.Restore(t.Context(), fixture.Value(w.Inspect(t.Context(), quiet{})).Missing, quiet{}))
			w.expect(w.path(folder.Local), played1)
			if err == nil {
				break
			}
		}
	}
}

func TestOneEntryIsRestoredFromTheMiddleOfAnyKindOfPackage(t *testing.T) {
	items := append(archivetest.Files(version1), archivetest.Item{Name: "screenshots/"}, archivetest.Item{Name: "start", Link: "game.exe"})
	for kind, data := range map[string][]byte{
		"zip": archivetest.Zip(items...), "tar.gz": archivetest.Gzip(archivetest.Tar(items...)), "rar": archivetest.RAR5(items...),
	} {
		t.Run(kind, func(t *testing.T) {
			w := newWorld(t)
			w.deliver(data)
			fixture.Value(w.Install(t.Context(), "1", quiet{}))
			for _, name := range []string{"data/old.pak", "screenshots", "start"} {
				w.lose(name)
				w.expectInspection([]string{name}, nil)
				w.must(w.Restore(t.Context(), []string{name}, quiet{}))
				w.expectInspection(nil, nil)
			}
		})
	}
}

func TestARestoreMixesNoVersions(t *testing.T) {
	w := playedWorld(t)
	w.lose("game.exe", "config.ini")
	w.deliver(zipOf(version2))
	if err := w.Restore(t.Context(), []string{"game.exe", "config.ini"}, quiet{}); !errors.Is(err, ErrOtherPackage) {
		t.Fatal(err)
	}
	w.expectInspection([]string{"game.exe"}, []string{"keys.cfg"})
	w.expectSettled()
}

func TestNothingIsRestoredThroughTheUsersLink(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a link takes a privilege")
	}
	w, elsewhere := playedWorld(t), t.TempDir()
	w.lose("data")
	w.must(os.Symlink(elsewhere, within(w.path(folder.Local), "data")))
	w.expectInspection(nil, []string{"config.ini", "data/old.pak", "keys.cfg"})
	w.must(w.Restore(t.Context(), []string{"data/old.pak"}, quiet{}))
	w.expect(elsewhere, files{})
}

func TestALocalWithNoRecordIsNotJudged(t *testing.T) {
	w := newWorld(t)
	w.put(w.path(folder.Local), saves)
	if found, err := w.Inspect(t.Context(), quiet{}); !found.Unchecked || err != nil {
		t.Fatalf("got %+v, %v", found, err)
	}
}
