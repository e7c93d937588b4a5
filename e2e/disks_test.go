package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// roomyDisk is large enough to cause no warning. A disk takes memory only for what it holds.
const roomyDisk = 64 * lab.GiB

func TestAGameThatCannotFitIsRefusedUpFront(t *testing.T) {
	t.Parallel()
	lan, files := lab.NewLAN(t), lab.Package(1, 16*lab.MiB)
	seedWith(lan, "seed", files)
	guest := lan.Host("guest").NewNode()
	disk := guest.Disk(guest.GamesDir, 8*lab.MiB)
	guest.Start().AwaitSources(theGame, 1)

	get := guest.Run("get", theGame)
	get.Exits(exitFailed, "free")
	if !regexp.MustCompile(`needs? [^\n]*\d [MG]iB|\d [MG]iB[^\n]* needed`).MatchString(get.Stderr) {
		t.Errorf("the refusal does not name the space needed: %s", get.Stderr)
	}
	wantBetween(t, "bytes downloaded", guest.Status().DownloadedBytes, 0, 0)
	guest.AwaitWarning("low_disk")

	disk.Resize(roomyDisk)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
	guest.AwaitNoWarning("low_disk")
}

func TestADiskThatFillsMidwayHarmsNothing(t *testing.T) {
	t.Parallel()
	lan, old := lab.NewLAN(t), lab.Package(1, lab.MiB)
	seed, guest := seedWith(lan, "seed", old), lan.Host("guest").NewNode()
	disk := guest.Disk(guest.GamesDir, roomyDisk)
	guest.Start().AwaitSources(theGame, 1)
	guest.Get(theGame)

	// Many files, so that the test holds whether or not room is taken for each before it is written.
	// They take twenty seconds, so that even a test that stalls fills the disk in time.
	files := publish(seed, guest, lab.Assorted(2, 350, 44*lab.MiB).With(lab.PackageFile, nil), "20260202")
	seed.Shape(16)
	get := guest.Spawn("get", theGame)
	before := guest.AwaitDownloaded(old.Size()+3*lab.MiB) - old.Size()
	guest.Up.Freeze()
	disk.Fill()
	guest.Up.Thaw()
	get.Wait().Exits(exitFailed, "disk")
	guest.AwaitWarning("low_disk")
	lab.SameFiles(t, old, guest.GameDir(theGame))

	disk.Resize(roomyDisk)
	seed.Shape(1000)
	wantBetween(t, "bytes fetched once there is room", guest.Get(theGame).FetchedBytes, 0, files.Size()-before+lab.MiB)
	lab.SameFiles(t, files, guest.GameDir(theGame))
}

func TestAReadOnlyGamesFolderStillSeeds(t *testing.T) {
	t.Parallel()
	lan, files := lab.NewLAN(t), lab.Package(1, lab.MiB)
	seed := lan.Host("seed").NewNode()
	disk := seed.Disk(seed.GamesDir, roomyDisk)
	seed.Share(theGame, files)
	disk.ReadOnly()
	seed.Start()
	guest := lan.Node("guest")
	guest.Share("other", lab.Package(2, lab.KiB))

	guest.AwaitSources(theGame, 1)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
	seed.AwaitSources("other", 1)
	seed.Run("get", "other").Exits(exitFailed, "read-only")
}

func TestAnUnreadableFileHoldsBackOnlyItsGame(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, guest := lan.Host("seed").NewNode(), lan.Node("guest")
	seed.Under = lab.NoPrivileges
	seed.Share(theGame, lab.Package(1, lab.MiB))
	seed.Share("sound", lab.Package(2, lab.MiB))
	locked := seed.GameDir(theGame, lab.PackageFile)
	lab.Check(t, os.Chmod(locked, 0))
	seed.Start()

	if warning := seed.AwaitWarning("unreadable_game"); !strings.Contains(warning.Message, lab.PackageFile) {
		t.Errorf("the warning does not name the file: %+v", warning)
	}
	guest.AwaitSources("sound", 1)
	if game := guest.Game(theGame); game.Sources != 0 {
		t.Errorf("a game that cannot be read is offered: %+v", game)
	}

	lab.Check(t, os.Chmod(locked, 0o644))
	guest.AwaitSources(theGame, 1)
	seed.AwaitNoWarning("unreadable_game")
}

func TestWithoutAWatcherGamesAreStillFound(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Host("pc").NewNode()
	n.Under = lab.NoWatches
	n.Start().AwaitWarning("watcher_failed")
	n.Share(theGame, lab.Package(1, lab.KiB))
	n.AwaitIndexed(theGame)
}

func TestASlowLinkIsAWarning(t *testing.T) {
	t.Parallel()
	seed, guest := seedAndGuest(t, lab.Package(1, 32*lab.MiB))
	seed.Shape(2)
	guest.Spawn("get", theGame)
	guest.AwaitWarning("slow_link")
	seed.Shape(1000)
	guest.AwaitGame(theGame, "downloaded", func(g node.Game) bool { return g.Downloaded })
	guest.AwaitNoWarning("slow_link")
}
