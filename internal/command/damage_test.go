package command

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/library"
)

var looseGame = fixture.Tree{
	"version.ini": "20250101", "game.exe": fixture.Random(1, 400<<10), "bin/net.dll": fixture.Random(2, 400<<10),
	"empty.cfg": "", "demos/": "", "server.log": "start\n",
}

// downloaded returns a PC that shares the tree as q3, and one that has fetched it.
func downloaded(t *testing.T, tree fixture.Tree) (seed, guest *pc, manifest content.Hash) {
	seed = startPC(t, Config{})
	manifest, guest = seed.share("q3", tree), startPC(t, Config{}, seed)
	fixture.Value(guest.Get(t.Context(), "q3", GetOptions{}))
	return seed, guest, manifest
}

// scanned returns the state of q3 once its files have been looked at.
func (p *pc) scanned() library.Game { return fixture.Value(p.awaitIndex(p.t.Context(), "q3")) }

func (p *pc) warning(code warn.Code) string {
	for _, warning := range p.warnings.List() {
		if warning.Code == code {
			return warning.Message
		}
	}
	return ""
}

func TestADownloadThatLacksSomethingIsDamagedUntilGetMendsIt(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		path string
		harm func(path string) error
	}{
		"deleted":      {"bin/net.dll", os.Remove},
		"renamed":      {"game.exe", func(path string) error { return os.Rename(path, path+".vir") }},
		"cut short":    {"game.exe", func(path string) error { return os.Truncate(path, 0) }},
		"disinfected":  {"game.exe", func(path string) error { return os.WriteFile(path, make([]byte, 400<<10), 0o644) }},
		"empty file":   {"empty.cfg", os.Remove},
		"empty folder": {"demos", os.Remove},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, guest, manifest := downloaded(t, looseGame)
			fixture.Must(t, c.harm(filepath.Join(guest.dir("q3"), c.path)))
			if game := guest.scanned(); !game.Damaged || game.Manifest != manifest || !strings.Contains(guest.warning(warn.DamagedGame), c.path) {
				t.Fatalf("got %+v, %v", game, guest.warnings.List())
			}
			if verdict, err := guest.Verify(t.Context(), "q3", false); err != nil || !slices.Equal(verdict.DamagedFiles, []string{c.path}) {
				t.Errorf("verify: %+v, %v", verdict, err)
			}
			if got, err := guest.Get(t.Context(), "q3", GetOptions{}); err != nil || !got.Changed {
				t.Fatalf("get: %+v, %v", got, err)
			}
			fixture.Same(t, guest.dir("q3"), looseGame)
			if game := guest.scanned(); game.Damaged || guest.warning(warn.DamagedGame) != "" {
				t.Errorf("once mended: %+v", game)
			}
		})
	}
}

func TestDamageIsKnownWithoutTheStoreAndEndsWhenTheFileIsPutBack(t *testing.T) {
	t.Parallel()
	_, guest, manifest := downloaded(t, looseGame)
	guest.stop()
	fixture.Must(t, os.Remove(filepath.Join(guest.dir("q3"), "bin/net.dll")))
	guest = startPC(t, Config{StateDir: t.TempDir(), GamesDir: guest.config.GamesDir})
	if game := guest.scanned(); !game.Damaged || game.Manifest != manifest {
		t.Fatalf("got %+v", game)
	}
	fixture.Write(t, guest.dir("q3"), fixture.Tree{"bin/net.dll": looseGame["bin/net.dll"]})
	if game := guest.scanned(); game.Damaged || game.Manifest != manifest {
		t.Errorf("with the file back: %+v", game)
	}
}

func TestTwoIncompleteCopiesMendEachOther(t *testing.T) {
	t.Parallel()
	seed, first, _ := downloaded(t, looseGame)
	second := startPC(t, Config{}, first, seed)
	fixture.Value(second.Get(t.Context(), "q3", GetOptions{}))
	seed.stop()
	for p, path := range map[*pc]string{first: "game.exe", second: "bin/net.dll"} {
		fixture.Must(t, os.Remove(filepath.Join(p.dir("q3"), path)))
		p.scanned()
	}
	for _, p := range []*pc{first, second} {
		fixture.Value(p.Verify(t.Context(), "q3", true))
		fixture.Same(t, p.dir("q3"), looseGame)
	}
}

func TestAnEditOfADownloadIsKeptByARepairOrSharedOnRequest(t *testing.T) {
	t.Parallel()
	_, guest, manifest := downloaded(t, looseGame)
	edit := fixture.Tree{"empty.cfg": "mine"}
	fixture.Write(t, guest.dir("q3"), edit)
	fixture.Same(t, fixture.Value(guest.Get(t.Context(), "q3", GetOptions{})).SetAside, edit)

	fixture.Write(t, guest.dir("q3"), fixture.Tree{"empty.cfg": "mine", "version.ini": "20250102"})
	if game := guest.scanned(); game.Damaged || game.Manifest == manifest {
		t.Errorf("under a new version: %+v", game)
	}
}

func TestAddingOverADownloadUnderItsVersionIsNoDamage(t *testing.T) {
	t.Parallel()
	seed := startPC(t, Config{})
	guest := startPC(t, Config{}, seed)
	add := func(p *pc, data string) library.Game {
		source := t.TempDir()
		fixture.Write(t, source, fixture.Tree{"game.dat": data})
		fixture.Value(p.Add(t.Context(), "owner", AddOptions{ID: "q3", Path: source, Version: "20250101"}))
		return p.scanned()
	}
	theirs := add(seed, "theirs")
	fixture.Value(guest.Get(t.Context(), "q3", GetOptions{}))
	if mine := add(guest, "my own"); mine.Damaged || mine.Manifest == theirs.Manifest {
		t.Errorf("got %+v", mine)
	}
}

func TestALogThatGrowsInADownloadIsNoDamage(t *testing.T) {
	t.Parallel()
	_, guest, manifest := downloaded(t, looseGame)
	log := fixture.Value(os.OpenFile(filepath.Join(guest.dir("q3"), "server.log"), os.O_WRONLY|os.O_APPEND, 0))
	fixture.Value(log.WriteString("tick\n"))
	fixture.Must(t, log.Close())
	if verdict, err := guest.Verify(t.Context(), "q3", false); err != nil || len(verdict.DamagedFiles) > 0 || verdict.Manifest != manifest.String() {
		t.Errorf("got %+v, %v", verdict, err)
	}
	fixture.Write(t, guest.dir("q3"), fixture.Tree{"server.log": "another run\n"})
	if verdict, err := guest.Verify(t.Context(), "q3", false); err != nil || len(verdict.DamagedFiles) > 0 {
		t.Errorf("with the log begun anew: %+v, %v", verdict, err)
	}
}

func TestADamagedGameIsMendedBeforeItIsInstalled(t *testing.T) {
	t.Parallel()
	seed, guest, _ := downloaded(t, looseGame)
	quarantine := func() {
		fixture.Must(t, os.Remove(filepath.Join(guest.dir("q3"), "bin/net.dll")))
		guest.scanned()
	}
	quarantine()
	installed, want := fixture.Value(guest.Install(t.Context(), "q3", GetOptions{})), maps.Clone(looseGame)
	delete(want, "version.ini")
	fixture.Same(t, installed.Dir, want)

	seed.stop()
	fixture.Value(guest.Uninstall(t.Context(), "q3", false))
	quarantine()
	if _, err := guest.Install(t.Context(), "q3", GetOptions{Wait: time.Millisecond}); !errors.Is(err, ErrNotFound) || guest.scanned().Installed {
		t.Errorf("with no sound copy in reach: %v", err)
	}
}

func TestShiftedTimesMakeNoFileTheUsers(t *testing.T) {
	t.Parallel()
	seed, guest, manifest := downloaded(t, looseGame)
	fixture.Must(t, filepath.Walk(guest.dir("q3"), func(path string, info fs.FileInfo, err error) error {
		return errors.Join(err, os.Chtimes(path, time.Time{}, info.ModTime().Add(-time.Hour)))
	}))
	if game := guest.scanned(); game.Damaged || game.Manifest != manifest {
		t.Fatalf("got %+v", game)
	}
	// The second update replaces a file that the first one has kept.
	for _, update := range []fixture.Tree{{"version.ini": "20250202", "game.exe": "second"}, {"version.ini": "20250303", "bin/net.dll": "third"}} {
		guest.awaitOffer("q3", seed.share("q3", update))
		if got := fixture.Value(guest.Get(t.Context(), "q3", GetOptions{})); !got.Changed || got.SetAside != "" {
			t.Errorf("got %+v", got)
		}
	}
}

func TestAPackageWithAnotherTimeIsNotOutdatedBeforeItIsHashed(t *testing.T) {
	t.Parallel()
	p, source := startPC(t, Config{}), t.TempDir()
	fixture.Write(t, source, fixture.Tree{"game.dat": "data"})
	fixture.Value(p.Add(t.Context(), "owner", AddOptions{ID: "q3", Path: source}))
	fixture.Value(p.Install(t.Context(), "q3", GetOptions{}))
	unhashed := p.library.Game("q3")
	unhashed.Manifest = content.Hash{}
	path := filepath.Join(p.dir("q3"), "q3.eti")
	fixture.Must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Hour)))
	if p.isOutdated(unhashed) {
		t.Error("another time outdates the install")
	}
	fixture.Must(t, os.Truncate(path, 1))
	if !p.isOutdated(unhashed) {
		t.Error("another size does not outdate the install")
	}
}

func TestAnUpdateThatCannotBeUnpackedLeavesTheInstalledVersionPlayable(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("the game is a shell script")
	}
	p := startPC(t, Config{})
	add := func(program, version string) {
		source := t.TempDir()
		script := "#!/bin/sh\nexit 0\n"
		fixture.Must(t, os.WriteFile(filepath.Join(source, program), []byte(script), 0o755))
		fixture.Write(t, source, fixture.Tree{"data": fixture.Random(1, 64<<10)})
		fixture.Value(p.Add(t.Context(), "owner", AddOptions{ID: "q3", Path: source, Version: version, Run: program}))
	}
	start := func(options GetOptions) (PlayResult, error) {
		fixture.Await(t, "the game to end", func() bool { return p.states.of("q3").processes == 0 })
		return p.Play(t.Context(), "q3", "player", PlayOptions{GetOptions: options, Agree: true})
	}
	add("first", "20250101")
	fixture.Value(start(GetOptions{}))
	add("second", "20250202")
	path := filepath.Join(p.dir("q3"), "q3.eti")
	broken := fixture.Value(os.ReadFile(path))
	broken[30<<10] ^= 1
	p.share("q3", fixture.Tree{"q3.eti": string(broken), "version.ini": "20250203"})

	for range 2 {
		if started, err := start(GetOptions{}); err != nil || !started.Outdated || !strings.HasSuffix(started.Command, "first") {
			t.Fatalf("got %+v, %v", started, err)
		}
	}
	if p.warning(warn.UpdateFailed) == "" {
		t.Error("there is no warning")
	}
	if _, err := start(GetOptions{Update: true}); err == nil {
		t.Error("a caller who asked for the update got the old version")
	}
	add("third", "20250303")
	if started, err := start(GetOptions{}); err != nil || started.Outdated || p.warning(warn.UpdateFailed) != "" {
		t.Errorf("with a sound update: %+v, %v, %v", started, err, p.warnings.List())
	}
}

// Format 1 indexed a download without regard to its receipt.
func TestAnIncompleteDownloadThatWasIndexedAsAnEditionIsFoundAtTheStart(t *testing.T) {
	t.Parallel()
	_, guest, manifest := downloaded(t, looseGame)
	receipt, hidden := filepath.Join(guest.dir("q3"), folder.Receipt), filepath.Join(t.TempDir(), "receipt")
	fixture.Must(t, os.Rename(receipt, hidden))
	fixture.Must(t, os.Remove(filepath.Join(guest.dir("q3"), "bin/net.dll")))
	if game := guest.scanned(); game.Damaged || game.Manifest == manifest {
		t.Fatalf("without the receipt: %+v", game)
	}
	guest.stop()
	fixture.Must(t, os.Rename(hidden, receipt))
	guest = startPC(t, guest.config)
	fixture.Await(t, "the damage to be known", func() bool { return guest.library.Game("q3").Incomplete })
}
