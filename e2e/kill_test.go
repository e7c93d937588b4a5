package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fsnotify/fsnotify"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

const stagingFolder = ".lanspread.partial"

// The steps that put a download in place take milliseconds, and a timer would seldom hit one. So
// each kill is set off by a name appearing in the game's root.
func TestKillNeverLeavesASentinelBesideWrongFiles(t *testing.T) {
	t.Parallel()
	edition := func(number int) lab.Files {
		files := lab.Files{}
		for i := range 400 {
			files[fmt.Sprintf("%03d.dat", i)] = lab.Bytes(number*1000+i, lab.KiB)
		}
		return files.Version(fmt.Sprint(20260101 + number))
	}
	editions := []lab.Files{edition(0)}
	seed, guest := seedAndGuest(t, editions[0])
	lab.Check(t, os.Mkdir(guest.GameDir(theGame), 0o755))

	for round, trigger := range []string{"100.dat", stagingFolder, ".version.ini.discarded", "000.dat", "200.dat", ".version.ini.tmp", lab.Sentinel} {
		if round > 0 {
			editions = append(editions, publish(seed, guest, edition(round), fmt.Sprint(20260101+round)))
		}
		killWhenMade(t, guest, guest.GameDir(theGame, trigger), func() *lab.Process { return guest.Spawn("get", theGame) })
		version, err := os.ReadFile(guest.GameDir(theGame, lab.Sentinel))
		t.Logf("killed at %s, with sentinel %q", trigger, version)
		if err == nil {
			claimed := editions[round]
			if string(version) != string(claimed[lab.Sentinel]) {
				claimed = editions[max(round-1, 0)]
			}
			lab.SameFiles(t, claimed, guest.GameDir(theGame))
		}

		guest.Restart()
		guest.AwaitPeers(1)
		guest.AwaitGame(theGame, "on offer", func(g node.Game) bool { return len(g.Offers) > 0 })
		guest.Get(theGame)
		lab.SameFiles(t, editions[round], guest.GameDir(theGame))
		for _, leftover := range []string{stagingFolder, ".version.ini.discarded", ".version.ini.tmp"} {
			wantAbsent(t, guest.GameDir(theGame, leftover))
		}
	}
	if aside, _ := filepath.Glob(guest.GameDir(".lanspread", "replaced", "*")); len(aside) > 0 {
		t.Errorf("the node took files that it had downloaded for the user's: %s", strings.Join(aside, " "))
	}
}

// killWhenMade starts a verb, and kills the node the moment that a path is created.
func killWhenMade(t *testing.T, n *lab.Node, path string, start func() *lab.Process) {
	t.Helper()
	watcher, err := fsnotify.NewWatcher()
	lab.Check(t, err)
	defer watcher.Close()
	lab.Check(t, watcher.Add(filepath.Dir(path)))
	up := n.Up
	go func() {
		for event := range watcher.Events {
			if event.Name == path && event.Has(fsnotify.Create) {
				up.Kill()
			}
		}
	}()
	start().Wait()
	up.Wait()
}
