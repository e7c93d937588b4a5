package play

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
)

func TestALedgerThatCannotBeReadIsNotOverwritten(t *testing.T) {
	for text, cause := range map[string]string{
		"":                                   "is damaged",
		`{"format":1,"games":{"doom":{"agre`: "is damaged",
		`{"games":{}}`:                       "is damaged",
		`{"format":2,"games":["doom"]}`:      "newer lanspread",
	} {
		dataDir := t.TempDir()
		fixture.Write(t, dataDir, files{"play.json": text})
		l := newLauncher(t, dataDir)
		launch := agreedLaunch(gameWith(t, files{"game_start.sh": "", "game_start.cmd": ""}))
		launch.Edition = "one"
		_, started, err := playToItsEnd(t, l, launch, ThisSystem())
		if err != nil || !strings.Contains(strings.Join(started.Notes, " "), cause) {
			t.Errorf("%q: got %+v, %v", text, started, err)
		}
		launch.Agree = false
		if _, err := l.Plan(launch, ThisSystem()); err != nil {
			t.Errorf("%q: the consent does not hold while the node runs: %v", text, err)
		}
		if left := fixture.Read(t, dataDir)["play.json"]; left != text {
			t.Errorf("%q became %q", text, left)
		}
	}
}

func TestConsentsOutliveAReadError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "play.json")
	fixture.Must(t, openLedger(path).agree("doom", "one"))
	// A folder in its place cannot be read even by root.
	fixture.Must(t, os.Rename(path, path+".held"))
	fixture.Must(t, os.Mkdir(path, 0o700))
	l := openLedger(path)
	if err := l.agree("doom", "two"); err == nil {
		t.Error("a consent that is not stored is reported as stored")
	}
	fixture.Must(t, os.Remove(path))
	fixture.Must(t, os.Rename(path+".held", path))

	want := []string{"one", "two"}
	if now, later := l.entry("doom").Agreed, openLedger(path).entry("doom").Agreed; !slices.Equal(now, want) || !slices.Equal(later, want) {
		t.Fatalf("got %q, and %q after a restart", now, later)
	}
}
