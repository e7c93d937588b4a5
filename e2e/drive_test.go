package e2e

import (
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

func TestAnUnpluggedDriveIsAWarningAndKeepsItsIndex(t *testing.T) {
	t.Parallel()
	lan, files := lab.NewLAN(t), lab.Package(1, 4*lab.MiB)
	seed, guest := lan.Host("seed").NewNode(), lan.Node("guest")
	drive := seed.Disk(seed.Path("usb"), roomyDisk)
	seed.GamesDir = seed.Path("usb", "LAN")
	seed.Share(theGame, files)
	seed.Start()
	guest.AwaitSources(theGame, 1)

	drive.Unplug()
	if warning := seed.AwaitWarning("missing_drive"); !strings.Contains(warning.Message, seed.GamesDir) {
		t.Errorf("the warning does not name the folder: %+v", warning)
	}
	guest.AwaitSources(theGame, 0)

	// Starting without the drive must not make an empty folder in its place.
	seed.Stop()
	seed.Up = seed.Spawn("up", "--no-browser")
	seed.AwaitReady()
	seed.AwaitWarning("missing_drive")
	wantAbsent(t, drive.Dir)

	drive.Plug()
	seed.AwaitNoWarning("missing_drive")
	guest.AwaitSources(theGame, 1)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
	wantBetween(t, "bytes hashed again", seed.Status().HashedBytes, 0, 0)
}

func TestADriveUnpluggedMidwayStopsTheDownloadAndLosesNothing(t *testing.T) {
	t.Parallel()
	// The rest would take twenty seconds, so that even a test that stalls unplugs the drive in time.
	lan, files := lab.NewLAN(t), lab.Assorted(1, 200, 44*lab.MiB)
	seed, guest := seedWith(lan, "seed", files), lan.Host("guest").NewNode()
	drive := guest.Disk(guest.Path("usb"), roomyDisk)
	guest.GamesDir = guest.Path("usb", "LAN")
	guest.Start().AwaitSources(theGame, 1)
	seed.Shape(16)
	get := guest.Spawn("get", theGame)
	before := guest.AwaitDownloaded(4 * lab.MiB)

	drive.Unplug()
	get.Wait().Exits(exitFailed, "drive")
	guest.AwaitWarning("missing_drive")
	guest.Run("get", theGame).Exits(exitFailed, "drive")
	wantAbsent(t, drive.Dir)

	drive.Plug()
	guest.AwaitNoWarning("missing_drive")
	seed.Shape(1000)
	const secondsWork = 2 * lab.MiB
	wantBetween(t, "bytes fetched with the drive back", guest.Get(theGame).FetchedBytes, 0, files.Size()-before+secondsWork)
	lab.SameFiles(t, files, guest.GameDir(theGame))
}
