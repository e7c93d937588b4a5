package catalog

import (
	"bytes"
	"database/sql"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/folder/archive/archivetest"
	"github.com/lanspread/lanspread/internal/folder/gameinfo"
)

func write(t *testing.T, path, data string) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(data), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func database(t *testing.T, statements string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "game.db")
	db, err := sql.Open("sqlite", path)
	if err == nil {
		_, err = db.Exec("PRAGMA synchronous = off;" + statements)
		db.Close()
	}
	data, _ := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

const etiTables = `PRAGMA journal_mode = wal;
CREATE TABLE games (db_id INTEGER, game_id TEXT, game_title TEXT, game_key TEXT, game_version, game_release, game_publisher,
	game_size, game_maxplayers, genre_id INTEGER, game_readme_en, game_readme_de, game_readme_fr);
CREATE TABLE genre (genre_id INTEGER, genre_en, genre_de, genre_fr);
CREATE TABLE tools (tool_id, tool_name, tool_key);
INSERT INTO genre VALUES (1, 'Strategy', 'Strategie', NULL);
INSERT INTO tools VALUES ('voice', 'Voice chat', 'SECRET'), ('eti_launcher', 'Launcher', 'SECRET');
INSERT INTO games VALUES
	(1, 'aoe2', 'Old title', 'SECRET', 20190101, 1999, 'Ensemble', 1.5, 8, 1, NULL, NULL, NULL),
	(2, 'AoE2 ', 'Age of Empires II', 'SECRET', '2025-03-08', NULL, NULL, NULL, NULL, NULL, 'One<br>two &amp; <b>3 < 4</b>', 'Eins<BR />zwei', NULL),
	(3, 'worms', NULL, NULL, NULL, NULL, NULL, NULL, '2+', 9, NULL, NULL, 'Seulement en français'),
	(4, NULL, 'No ID', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	(5, '../up', 'Bad ID', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);`

func TestGameDatabase(t *testing.T) {
	path := write(t, filepath.Join(t.TempDir(), "100% #1 é", "game.db"), database(t, etiTables))
	c, err := Load(t.Context(), path, "en")
	if err != nil {
		t.Fatal(err)
	}
	for id, want := range map[string]Entry{
		"aoe2": {Version: "20250308", Text: gameinfo.Text{
			Name: "Age of Empires II", Genre: "Strategy", MaxPlayers: 8, Publisher: "Ensemble", Release: "1999", Description: "One\ntwo & 3 < 4",
		}},
		"worms": {Text: gameinfo.Text{MaxPlayers: 2, Description: "Seulement en français"}},
		"voice": {Text: gameinfo.Text{Name: "Voice chat", Genre: "Tool"}},
	} {
		if diff := cmp.Diff(want, c.Entry(id)); diff != "" || !c.Has(id) {
			t.Error(id, diff)
		}
	}
	if c.Has("doom") || c.Has(launcherID) || len(c.Doubts) != 1 || strings.Contains(fmt.Sprint(*c), "SECRET") {
		t.Errorf("%+v", c)
	}
	if beside, _ := os.ReadDir(filepath.Dir(path)); len(beside) != 1 {
		t.Errorf("reading left files: %v", beside)
	}
	if c, _ = Load(t.Context(), path, "de"); c.Entry("aoe2").Genre != "Strategie" || c.Entry("aoe2").Description != "Eins\nzwei" {
		t.Errorf("in German: %+v", c.Entry("aoe2"))
	}
}

func TestOnlyTheGamesTableIsNeeded(t *testing.T) {
	path := write(t, filepath.Join(t.TempDir(), "game.db"), database(t, "CREATE TABLE Games (Game_ID); INSERT INTO games VALUES (1942)"))
	if c, err := Load(t.Context(), path, "en"); err != nil || !c.Has("1942") {
		t.Fatal(c, err)
	}
}

func TestTheOpenCatalogHasEveryWellFormedID(t *testing.T) {
	for id, want := range map[string]bool{"doom": true, "a-b_3": true, "": false, "a b": false, "..": false, launcherID: false} {
		if (&Catalog{}).Has(id) != want {
			t.Errorf("%q: want %v", id, want)
		}
	}
}

const sampleJSON = `[
  {"id": "siedler", "name": "Die Siedler für alle", "version": 20250308, "max_players": "2-8", "genre": null, "other": [1]},
  {"ID": " Doom "}
]`

func TestJSONAsEditorsSaveIt(t *testing.T) {
	encode := func(e encoding.Encoding) string {
		text, _ := e.NewEncoder().String(sampleJSON)
		return text
	}
	want := map[string]Entry{"siedler": {Version: "20250308", Text: gameinfo.Text{Name: "Die Siedler für alle", MaxPlayers: 8}}, "doom": {}}
	for form, data := range map[string]string{
		"clean": sampleJSON, "BOM": "\ufeff" + sampleJSON, "CRLF": strings.ReplaceAll(sampleJSON, "\n", "\r\n"),
		"blank lines":       "\n \n" + sampleJSON + " \n\n\x1a",
		"comments":          "// ours\n" + strings.Replace(sampleJSON, "{", "{ /* the \"best\", */", 1) + " // end",
		"trailing commas":   strings.NewReplacer("[1]", "[1,],", `"}`, `",}, // more to come`).Replace(sampleJSON),
		"UTF-16":            encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 big-endian": encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	} {
		c, err := Load(t.Context(), write(t, filepath.Join(t.TempDir(), "games.json"), data), "en")
		if err != nil {
			t.Errorf("%s: %v", form, err)
		} else if diff := cmp.Diff(want, c.entries); diff != "" || len(c.Doubts) > 0 {
			t.Error(form, diff, c.Doubts)
		}
	}
}

func TestWhatIsAmbiguousIsAWarning(t *testing.T) {
	for word, data := range map[string]string{
		`game_title of "doom"`:        database(t, "CREATE TABLE games (game_id, game_title); INSERT INTO games VALUES ('doom', CAST(x'c4f3ec' AS TEXT))"),
		`"01/02/2025" of doom is not`: `[{"id": "doom", "version": "01/02/2025"}]`,
		`"my game" is left out`:       `[{"id": "doom"}, {"id": "My Game"}]`,
	} {
		source := &Source{File: write(t, filepath.Join(t.TempDir(), "games.json"), data), Warnings: warn.NewBoard(nil)}
		err := source.Use(t.Context(), t.TempDir())
		if warnings := source.Warnings.List(); err != nil || source.Catalog().Open() || len(warnings) != 1 || !strings.Contains(warnings[0].Message, word) {
			t.Errorf("%v, %v; want a warning with %q", err, warnings, word)
		}
	}
}

func TestABadCatalogNamesTheFileAndTheCause(t *testing.T) {
	for word, data := range map[string]string{
		"empty": "", "not a list": `{"id": "doom"}`, "line 3": "[ // one\n{\"id\": \"a\"}\n{}]", `entry 2 has no "id"`: `[{"id":"a"},{"name":"B"}]`,
		"entry 1 is not": `["doom"]`, "more than 10000": "[" + strings.Repeat(`{"id":"no good"},`, maxEntries+1) + `{"id":"a"}]`,
		"no such table":    database(t, "CREATE VIEW games AS WITH RECURSIVE n(game_id) AS (SELECT 1 UNION ALL SELECT game_id FROM n) SELECT * FROM n"),
		"save it as UTF-8": "[{\"id\": \"doom\", \"name\": \"\xc4\xf3\xec\"}]", "byte-order mark": "[\x00]\x00",
		"malformed": database(t, etiTables)[:5000],
	} {
		path := write(t, filepath.Join(t.TempDir(), "list"), data)
		if _, err := Load(t.Context(), path, "en"); err == nil || !strings.Contains(err.Error(), word) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, word)
		}
	}
}

func TestSourceFollowsItsFiles(t *testing.T) {
	gamesDir, board := t.TempDir(), warn.NewBoard(nil)
	source := &Source{Language: "en", Warnings: board, KeepCover: content.Sum}
	step := func(wantChanged bool, wantWarnings int, has, hasNot string) {
		t.Helper()
		changed, _ := source.Refresh(t.Context())
		if c := source.Catalog(); changed != wantChanged || len(board.List()) != wantWarnings || !c.Has(has) || c.Has(hasNot) {
			t.Fatalf("changed %v, warnings %v, catalog %+v", changed, board.List(), c)
		}
	}
	if err := source.Use(t.Context(), gamesDir); err != nil {
		t.Fatal(err)
	}
	step(false, 0, "anything", launcherID)
	path := write(t, filepath.Join(gamesDir, "eti_launcher/update/game.db"), database(t, "CREATE TABLE games (game_id); INSERT INTO games VALUES ('doom')"))
	step(true, 0, "doom", "quake")
	write(t, path, sqliteMagic+"half copied")
	step(true, 1, "doom", "quake")
	write(t, path, `[{"id": "quake"}]`)
	step(true, 0, "quake", "doom")

	var cover bytes.Buffer
	_ = png.Encode(&cover, image.NewGray(image.Rect(0, 0, 2, 2)))
	for _, build := range []func(...archivetest.Item) []byte{archivetest.RAR5, archivetest.Tar} {
		write(t, filepath.Join(gamesDir, "eti_launcher/update/assets.eti"), string(build(archivetest.Files(map[string]string{
			"assets/Quake.JPG": cover.String(), "assets/doom.png": "<svg/>", "assets/icons/doom.png": cover.String(),
		})...)))
		step(true, 0, "quake", "doom")
		if source.Cover("quake") != content.Sum(cover.Bytes()) || !source.Cover("doom").IsZero() {
			t.Fatalf("covers: %v", *source.covers.Load())
		}
	}
	os.RemoveAll(gamesDir)
	step(true, 0, "quake", "doom")
	write(t, filepath.Join(gamesDir, "doom/version.ini"), "")
	step(true, 0, "anything", launcherID)
}

func FuzzJSON(f *testing.F) {
	f.Add([]byte(sampleJSON))
	f.Add([]byte("\xff\xfe[\x00]\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := &Catalog{entries: map[string]Entry{}}
		_ = c.readJSON(data)
		for id := range c.entries {
			if !content.ValidID(id) {
				t.Fatalf("accepted %q", id)
			}
		}
	})
}
