package e2e

import (
	"os"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestCtrlCPausesAndTheNextGetResumes(t *testing.T) {
	t.Parallel()
	files := lab.Package(1, 12*lab.MiB)
	seed, guest := seedAndGuest(t, files)
	seed.Shape(16)
	get := guest.Spawn("get", theGame)
	guest.AwaitDownloaded(3 * lab.MiB)
	get.Signal(os.Interrupt)
	if get.Wait().Code == 0 {
		t.Error("an interrupted get exits as if it were done")
	}
	guest.AwaitGame(theGame, "paused", func(g node.Game) bool { return g.Paused && !g.Downloaded })
	wantAbsent(t, guest.GameDir(theGame, lab.Sentinel))
	before := guest.Status().DownloadedBytes

	guest.Restart()
	if game := guest.AwaitSources(theGame, 1); !game.Paused {
		t.Errorf("after a restart it is no longer paused: %+v", game)
	}
	seed.Shape(1000)
	wantBetween(t, "bytes fetched after the pause", guest.Get(theGame).FetchedBytes, 1, files.Size()-before)
	lab.SameFiles(t, files, guest.GameDir(theGame))
}

func TestADownloadResumesByItself(t *testing.T) {
	t.Parallel()
	const mbit, secondsWork = 16, 16e6 / 8
	for name, end := range map[string]func(*lab.Node){"kill -9": (*lab.Node).Kill, "down": (*lab.Node).Stop} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files := lab.Package(1, 16*lab.MiB)
			seed, guest := seedAndGuest(t, files)
			seed.Shape(mbit)
			get := guest.Spawn("get", theGame)
			before := guest.AwaitDownloaded(7 * lab.MiB)
			end(guest)
			if get.Wait().Code == 0 {
				t.Error("a get whose node has gone exits as if it were done")
			}
			wantAbsent(t, guest.GameDir(theGame, lab.Sentinel))

			seed.Shape(1000)
			guest.Restart()
			guest.AwaitIndexed(theGame)
			lab.SameFiles(t, files, guest.GameDir(theGame))
			wantBetween(t, "bytes fetched after the restart", guest.Status().DownloadedBytes, 1, files.Size()-before+secondsWork)
		})
	}
}
