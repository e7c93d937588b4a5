package e2e

import (
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// pathPair returns a seed and a guest that have not started. The manifest is longer than any packet.
func pathPair(t *testing.T, mib int) (seed, guest *lab.Node, files lab.Files) {
	lan := lab.NewLAN(t)
	seed, guest, files = lan.Host("seed").NewNode(), lan.Host("guest").NewNode(), lab.Assorted(1, 60, mib*lab.MiB)
	seed.Share(theGame, files)
	return seed, guest, files
}

func meet(seed, guest *lab.Node) {
	lab.StartAll([]*lab.Node{seed, guest})
	guest.AwaitSources(theGame, 1)
}

// addNetwork joins the two by one more network, waits until the guest knows of it, and returns its card there.
func addNetwork(t *testing.T, seed, guest *lab.Node, mbit int) *lab.Link {
	lan := lab.NewLAN(t)
	ours, theirs := lan.Connect(guest.Host), lan.Connect(seed.Host)
	ours.Shape(mbit)
	for n, other := range map[*lab.Node]*lab.Link{guest: theirs, seed: ours} {
		lab.Await(t, n.Name+" learns the new address", func() bool {
			peers := lab.Fetch[[]node.Peer](n, "peers")
			return len(peers) == 1 && strings.Contains(strings.Join(peers[0].Addrs, " "), "/"+other.IP.String()+"/")
		})
	}
	return ours
}

func wantPathWarning(t *testing.T, n, other *lab.Node, subject string) {
	t.Helper()
	if w := n.AwaitWarning(node.WarnBrokenPath); w.Subject != subject || !strings.Contains(w.Message, other.Name+" ("+other.IP.String()+") on eth0") {
		t.Errorf("%s warns %+v, want %s", n.Name, w, subject)
	}
}

func TestADownloadTakesTheCableThatCameAfterWiFi(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 24)
	guest.Shape(4)
	meet(seed, guest)
	cable := addNetwork(t, seed, guest, 1000)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
	wantBetween(t, "bytes over the cable", cable.Received(), files.Size()*3/4, 2*files.Size())
}

func TestARunningDownloadMovesToANewCable(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 32)
	guest.Shape(4)
	meet(seed, guest)
	get := guest.Spawn("get", theGame)
	guest.AwaitDownloaded(1)
	cable := addNetwork(t, seed, guest, 1000)
	get.Wait().OK()
	lab.SameFiles(t, files, guest.GameDir(theGame))
	wantBetween(t, "bytes over the cable", cable.Received(), files.Size()/2, 2*files.Size())
}

func TestADownloadStaysOffASlowerPathThatAppears(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 48)
	guest.Shape(60)
	meet(seed, guest)
	get := guest.Spawn("get", theGame)
	guest.AwaitDownloaded(1)
	vpn := addNetwork(t, seed, guest, 4)
	get.Wait().OK()
	wantBetween(t, "bytes over the first path", guest.Received(), files.Size(), 2*files.Size())
	wantBetween(t, "bytes over the slower one", vpn.Received(), 0, 4*lab.MiB)
}

func TestOnePathIsNeverProbed(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 8)
	meet(seed, guest)
	guest.Get(theGame)
	// A race would send a mebibyte.
	wantBetween(t, "bytes sent by the guest", guest.Sent(), 0, files.Size()/16)
}

func TestJumboFramesThatTheSwitchDrops(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 4)
	seed.SetMTU(9000)
	guest.SetMTU(9000)
	meet(seed, guest)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
	wantPathWarning(t, guest, seed, "jumbo_frames")
	seed.SetSwitchMTU(9000)
	guest.SetSwitchMTU(9000)
	guest.AwaitNoWarning(node.WarnBrokenPath)
}

func TestAPathThatDropsFramesOver1400Bytes(t *testing.T) {
	t.Parallel()
	for name, afterMeeting := range map[string]bool{"from the start": false, "under a QUIC session": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			seed, guest, files := pathPair(t, 4)
			seed.SetMTU(1500)
			guest.SetMTU(1500)
			if afterMeeting {
				meet(seed, guest)
				seed.SetSwitchMTU(1400)
			} else {
				seed.SetSwitchMTU(1400)
				meet(seed, guest)
			}
			guest.Get(theGame)
			lab.SameFiles(t, files, guest.GameDir(theGame))
			wantPathWarning(t, guest, seed, "large_packets")
		})
	}
}

func TestLargePacketsThatAreLostOnOneWayOnly(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 4)
	seed.SetMTU(1500)
	guest.Drop("meta length > 1400")
	meet(seed, guest)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
}

func TestALaneThatConnectsAndCarriesNothingIsLeft(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 4)
	seed.Drop("tcp dport 28472 meta length > 100")
	meet(seed, guest)
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
	wantPathWarning(t, guest, seed, "no_data")
}

func TestADownloadLeavesAPathThatDiesForAnother(t *testing.T) {
	t.Parallel()
	seed, guest, files := pathPair(t, 24)
	guest.Shape(24)
	meet(seed, guest)
	wifi := addNetwork(t, seed, guest, 4)
	get := guest.Spawn("get", theGame)
	guest.AwaitDownloaded(2 * lab.MiB)
	// The cable keeps its carrier, so neither PC is told.
	guest.Drop("iif eth0")
	wantPathWarning(t, guest, seed, "no_data")
	wifi.Shape(1000)
	get.Wait().OK()
	lab.SameFiles(t, files, guest.GameDir(theGame))
}

func TestAFrozenPeerIsNoBrokenPath(t *testing.T) {
	t.Parallel()
	seed, guest, _ := pathPair(t, 8)
	guest.Shape(20)
	meet(seed, guest)
	get := guest.Spawn("get", theGame)
	guest.AwaitDownloaded(1)
	dials := guest.Count("tcp dport 28472 tcp flags == syn")
	seed.Up.Freeze()
	lab.Await(t, "the guest has probed the path with two sizes of packet", func() bool { return dials() >= 2 })
	seed.Up.Thaw()
	get.Wait().OK()
	if w, found := guest.Warning(node.WarnBrokenPath); found {
		t.Errorf("the guest warns %+v", w)
	}
}
