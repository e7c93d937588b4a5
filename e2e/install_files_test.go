package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestVersionFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	utf16 := func(order unicode.Endianness) string {
		text, _ := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String("20250308\r\n")
		return text
	}
	const date = "20250308"
	forms := map[string]struct{ file, text, want string }{
		"clean": {"version.ini", "20250308\n", date}, "bom": {"version.ini", "\ufeff20250308", date},
		"utf16": {"version.ini", utf16(unicode.LittleEndian), date}, "utf16be": {"version.ini", utf16(unicode.BigEndian), date},
		"crlf": {"version.ini", "20250308\r\n", date}, "blanks": {"version.ini", "\r\n\r\n \t20250308  \r\n\r\n", date},
		"case": {"Version.INI", "20250308", date}, "dashes": {"version.ini", "2025-03-08", date},
		"empty": {"version.ini", "", ""}, "text": {"version.ini", "1.2b", "1.2b"},
	}
	lan := lab.NewLAN(t)
	seed := lan.Host("seed").NewNode()
	install := []string{"install"}
	for id, form := range forms {
		files := lab.Installable(t, id, date, installV1)
		delete(files, "version.ini")
		seed.Share(id, files.With(form.file, []byte(form.text)))
		install = append(install, id)
	}
	seed.Share("huge", lab.Files{"version.ini": lab.Bytes(1, 5000)})
	// Only a catalog makes games of the folders whose version.ini is no date.
	listed := `[{"id": "huge"}, {"id": "` + strings.Join(install[1:], `"}, {"id": "`) + `"}]`
	lab.Files{"catalog.json": []byte(listed)}.Write(t, seed.Path("party"))
	seed.Start("--catalog", seed.Path("party", "catalog.json"))
	player := lan.Node("player")
	for _, got := range lab.JSON[[]node.InstallResult](player, install...) {
		if got.Version != forms[got.ID].want {
			t.Errorf("%s: version %q, want %q", got.ID, got.Version, forms[got.ID].want)
		}
		lab.SameFiles(t, installV1, got.Dir)
	}
	if warning := seed.AwaitWarning("unreadable_game"); !strings.Contains(warning.Message, "huge/version.ini") {
		t.Fatalf("%+v", warning)
	}
	seed.AwaitSources("case", 1) // until it has heard of the player's copy, its own is the last
	seed.Run("remove", "case").OK()
}

func TestNamesAsPeopleHaveThem(t *testing.T) {
	t.Parallel()
	want := installFiles(
		"with space/é 🎮.txt", "composed", "über.txt", "decomposed", "empty.txt", "", strings.Repeat("a long folder name/", 16)+"deep.txt", "deep",
		"con.txt", "a device on Windows", "dot.", "trailing dot", "Maps/a", "upper", "maps/a", "lower")
	source := installMerged(want, installFiles("u\u0308ber.txt", "decomposed"))
	delete(source, "über.txt")

	lan := lab.NewLAN(t)
	seed, player := lan.Node("seed"), lan.Node("player")
	for _, dir := range []string{seed.Path("packed"), seed.GameDir("loose")} {
		source.Write(t, dir)
		lab.Check(t, os.Mkdir(filepath.Join(dir, "empty folder"), 0o755))
		seed.Run("add", dir).OK()
	}
	for _, got := range lab.JSON[[]node.InstallResult](player, "install", "packed", "loose") {
		lab.Check(t, os.Remove(filepath.Join(got.Dir, "empty folder")))
		lab.SameFiles(t, want, got.Dir)
	}
}

func TestANameThatTheDiskCannotHoldStopsOnlyItsGame(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Node("player")
	name := strings.Repeat("ü", 200)
	n.Share("odd", lab.Installable(t, "odd", "20250101", installFiles(name, "400 bytes of name")))
	n.Share("fine", lab.Installable(t, "fine", "20250101", installV1))
	n.Run("install", "odd", "fine").Exits(1, "odd.eti", "cannot hold the name", name)
	lab.SameFiles(t, installV1, n.GameDir("fine", "local"))
}

func TestFoldersReachedThroughLinks(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	n := lan.Host("seed").NewNode()
	n.GamesDir = n.Path("link")
	n.Disk(n.Path("drive"), 8<<20)
	lab.Installable(t, "doom", "20250101", installV1).Write(t, n.Path("drive", "Doom"))
	lab.Check(t, os.Mkdir(n.Path("real"), 0o755))
	lab.Check(t, os.Symlink(n.Path("real"), n.GamesDir))
	lab.Check(t, os.Symlink(n.Path("drive", "Doom"), n.GameDir("doom")))
	n.Start()
	lab.SameFiles(t, installV1, installOne(lan.Node("player"), "doom").Dir)

	// The saves cross to another disk and back.
	installSaves.Write(t, installOne(n, "doom").Dir)
	n.Run("uninstall", "doom").OK()
	n.Run("remove", "doom").Exits(1, "is a link")
	installOne(n, "doom")
	lab.SameFiles(t, installPlayed1, n.Path("drive", "Doom", "local"))
}

func TestTimesRoundedAsOnFATChangeNothing(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Node("player")
	n.Share("doom", lab.Installable(t, "doom", "20250101", installV1))
	manifest := n.AwaitIndexed("doom").Manifest
	installOne(n, "doom")
	n.Stop()
	lab.Check(t, filepath.Walk(n.GameDir("doom"), func(path string, info os.FileInfo, err error) error {
		if err != nil {
			return err
		}
		return os.Chtimes(path, time.Time{}, info.ModTime().Truncate(2*time.Second).Add(-2*time.Second))
	}))
	n.Restart()
	if game := n.AwaitIndexed("doom"); game.Manifest != manifest || game.Outdated || game.Damaged {
		t.Fatalf("%+v", game)
	}
	if kept := lab.JSON[node.UninstallResult](n, "uninstall", "doom"); kept.KeptFiles != 0 {
		t.Fatalf("%+v", kept)
	}
}
