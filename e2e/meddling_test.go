package e2e

import (
	"os"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

// People do not leave a folder alone just because a download is running.

func TestADownloadFollowsASeedThatIsUpdatedMidway(t *testing.T) {
	t.Parallel()
	old := lab.Package(1, 12*lab.MiB)
	seed, guest := seedAndGuest(t, old)
	seed.Shape(4)
	get := guest.Spawn("get", theGame, "--wait", "1m")
	guest.AwaitDownloaded(lab.MiB)

	files := lab.Package(2, 4*lab.MiB).Version("20260202")
	seed.Share(theGame, files)
	seed.Shape(1000)
	get.Wait().OK()
	lab.SameFiles(t, files, guest.GameDir(theGame))
	if warning, found := seed.Warning("damaged_game"); found {
		t.Errorf("the seed takes its update for damage: %+v", warning)
	}
}

func TestAFolderDeletedMidwayNeverBecomesAGameWithHoles(t *testing.T) {
	t.Parallel()
	files := lab.Assorted(1, 40, 6*lab.MiB)
	seed, guest := seedAndGuest(t, files)
	seed.Shape(16)
	get := guest.Spawn("get", theGame)
	guest.AwaitDownloaded(2 * lab.MiB)
	guest.Up.Freeze()
	lab.Check(t, os.RemoveAll(guest.GameDir(theGame)))
	guest.Up.Thaw()
	seed.Shape(1000)

	if get.Wait().Code != 0 {
		wantAbsent(t, guest.GameDir(theGame, lab.Sentinel))
		guest.Get(theGame)
	}
	lab.SameFiles(t, files, guest.GameDir(theGame))
}

func TestStagedFilesDeletedDuringAPauseAreFetchedAgain(t *testing.T) {
	t.Parallel()
	files := lab.Package(1, 6*lab.MiB)
	seed, guest := seedAndGuest(t, files)
	seed.Shape(8)
	guest.Spawn("get", theGame)
	guest.AwaitDownloaded(2 * lab.MiB)
	guest.Run("pause", theGame).OK()
	guest.AwaitIdle()
	guest.Exec("find", guest.GameDir(theGame), "-name", lab.PackageFile, "-delete").OK()

	seed.Shape(1000)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
}

func TestAGamesFolderAndAGameBehindLinksAreShared(t *testing.T) {
	t.Parallel()
	nodes, files := lab.NewLAN(t).NewNodes("pc", 2), lab.Assorted(1, 10, lab.MiB)
	for _, n := range nodes {
		lab.Check(t, os.Symlink(n.GamesDir, n.Path("link")))
		n.GamesDir = n.Path("link")
		lab.Check(t, os.Mkdir(n.Path("elsewhere"), 0o755))
		lab.Check(t, os.Symlink(n.Path("elsewhere"), n.GameDir(theGame)))
	}
	nodes[0].Share(theGame, files)
	lab.StartAll(nodes)
	nodes[1].Get(theGame)
	lab.SameFiles(t, files, nodes[1].Path("elsewhere"))
}
