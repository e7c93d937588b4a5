package node

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
)

func TestHugeFilesInThePlaceOfOursAreNotReadWhole(t *testing.T) {
	config := Config{DataDir: t.TempDir(), GamesDir: t.TempDir()}
	fixture.Write(t, config.GamesDir, fixture.Tree{"doom/version.ini": "20250101", "doom/local/save": "level 3"})
	for _, name := range []string{
		"quake/version.ini", "eti_launcher/update/game.db",
		"doom/.lanspread.json", "doom/.lanspread.download", "doom/.lanspread.partial/job.json",
	} {
		fixture.Write(t, config.GamesDir, fixture.Tree{name: ""})
		fixture.Must(t, os.Truncate(filepath.Join(config.GamesDir, name), 1<<30))
	}
	fixture.AllocatesAtMost(t, 256<<20, func() {
		n := startNode(t, config)
		awaitGame(t, n, "doom", func(g Game) bool { return g.Manifest != "" && g.Availability == LocalOnly && g.Installed })
		fixture.Value(n.Verify(t.Context(), "doom", false))
		if warnings := n.Status().Warnings; !slices.ContainsFunc(warnings, func(w Warning) bool { return w.Code == WarnBadCatalog }) {
			t.Errorf("the warnings are %+v", warnings)
		}
		if found := n.Found(); !slices.ContainsFunc(found, func(one Found) bool { return one.ID == "quake" }) {
			t.Errorf("found are %+v", found)
		}
	})
}
