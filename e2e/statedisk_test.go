package e2e

import (
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

func TestAFullStateDiskIsAWarning(t *testing.T) {
	t.Parallel()
	lan, files := lab.NewLAN(t), lab.Assorted(1, 200, 4*lab.MiB)
	seed, guest := lan.Host("seed").NewNode(), lan.Node("guest")
	disk := seed.Disk(seed.DataDir, roomyDisk)
	seed.Share("first", lab.Package(2, lab.MiB))
	seed.Start().AwaitIndexed("first")

	seed.Up.Freeze()
	disk.Fill()
	seed.Up.Thaw()
	seed.Share(theGame, files)
	seed.AwaitWarning("state_disk_full")
	guest.Get("first")

	seed.Restart()
	seed.AwaitWarning("state_disk_full")

	disk.Resize(roomyDisk)
	seed.Share("third", lab.Package(3, lab.KiB))
	seed.AwaitNoWarning("state_disk_full")
	guest.AwaitSources(theGame, 1)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
}
