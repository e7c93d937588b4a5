package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// awaitDistant waits until n knows, by gossip alone, the other's present revision.
func awaitDistant(t *testing.T, n, other *lab.Node) {
	t.Helper()
	lab.AwaitNoError(t, func() error {
		theirs, known := other.Status(), n.Status().DistantPeers
		if !slices.ContainsFunc(known, func(p node.Peer) bool { return p.PeerID == theirs.PeerID && p.LibraryRev == theirs.LibraryRev }) {
			return fmt.Errorf("%s is at revision %d, and %s knows of %+v", other.Name, theirs.LibraryRev, n.Name, known)
		}
		return nil
	})
}

func TestAPCOnTwoNetworksIsFoundOnBoth(t *testing.T) {
	t.Parallel()
	hall, vpn := lab.NewLAN(t), lab.NewLAN(t)
	both := hall.Node("both")
	hall.Node("neighbour").AwaitPeers(1)

	far := vpn.Node("far")
	vpn.Connect(both.Host) // while it runs
	both.AwaitWarning(node.WarnQuietNetwork)
	both.Run("network", "allow").OK()
	far.AwaitPeers(1)
	both.AwaitPeers(2)
}

func TestARunningNodeFollowsANewLease(t *testing.T) {
	t.Parallel()
	nodes := lab.NewLAN(t).Nodes("pc", 2)
	for i, mover := range nodes { // one of them dialled, and one was dialled
		watcher := nodes[1-i]
		watcher.AwaitPeers(1)
		mover.Readdress()
		lab.Await(t, "the new address in place of the old", func() bool {
			peers := watcher.Peers()
			return len(peers) == 1 && strings.Contains(peers[0].Addrs[0], "/"+mover.IP.String()+"/")
		})
		mover.Share(mover.Name, lab.Package(i, lab.MiB))
		watcher.Get(mover.Name)
	}
}

func TestALANWithOnlyIPv6(t *testing.T) {
	t.Parallel()
	nodes := lab.NewLAN(t).NewNodes("pc", 2)
	for i, n := range nodes {
		n.Exec("sh", "-c", "echo 0 >/proc/sys/net/ipv6/conf/eth0/disable_ipv6")
		if n.Exec("ip", "addr", "add", fmt.Sprintf("fd00:1a2::%d/64", i+1), "dev", "eth0", "nodad").Code != 0 {
			t.Skip("this kernel has no IPv6")
		}
		n.Exec("ip", "-4", "addr", "flush", "dev", "eth0").OK()
	}
	nodes[0].Share("doom", lab.Package(1, lab.MiB))
	lab.StartAll(nodes)
	nodes[1].Get("doom")
	lab.SameTree(t, nodes[0].GameDir("doom"), nodes[1].GameDir("doom"))
}

func TestTheEndsOfALineLearnEachOthersRevisionsByGossip(t *testing.T) {
	t.Parallel()
	west, east := lab.NewLAN(t), lab.NewLAN(t)
	middle := west.Host("middle")
	east.Connect(middle)
	middle.NewNode().Start()
	ends := []*lab.Node{west.Node("west"), east.Node("east")}
	for i, end := range ends {
		awaitDistant(t, ends[1-i], end)
	}
	for i, end := range ends {
		end.Share("doom", lab.Package(i, lab.KiB))
		end.AwaitIndexed("doom")
		awaitDistant(t, ends[1-i], end)
		end.AwaitPeers(1)
	}
}

func TestANodeWithDefaultFlagsSendsNothingOutside(t *testing.T) {
	t.Parallel()
	hall, world := lab.NewLAN(t), lab.NewLAN(t)
	hall.NAT(world)
	outside := world.Node("outside", "--overlay", "--relay")
	guest := hall.Host("guest").NewNode()
	leaked := guest.Count(fmt.Sprintf("ip daddr != { %s, 224.0.0.0/24, 127.0.0.0/8 }", hall.Subnet))

	// It has met the outside node in an earlier run, so it has a route there, and remembers the address.
	guest.Start("--peer", outside.IP.String()).AwaitPeers(1)
	guest.Stop()
	before := leaked()
	if before == 0 {
		t.Fatal("the counter misses packets that do go outside")
	}

	// A neighbour that reaches outside names that node to it, and passes on its gossip.
	guest.Start()
	hall.Node("gateway", "--overlay", "--peer", outside.IP.String()).AwaitPeers(2)
	outside.Share("doom", lab.Package(1, lab.KiB))
	outside.AwaitIndexed("doom")
	awaitDistant(t, guest, outside)
	guest.Run("get", "doom", "--wait", "2s").Exits(1)
	if sent := leaked() - before; sent > 0 {
		t.Errorf("%d packets went outside", sent)
	}
}

func TestWithMulticastDroppedOneAddressFindsEveryone(t *testing.T) {
	t.Parallel()
	nodes := lab.NewLAN(t).NewNodes("pc", 4)
	for _, n := range nodes {
		n.Drop(lab.MDNS)
	}
	lab.StartAll(nodes, "--peer", nodes[0].IP.String()) // the first is given its own address, as by a shared script
	for _, n := range nodes {
		n.AwaitPeers(3)
	}
}

func TestAPCWithASmallMTUStillJoins(t *testing.T) {
	t.Parallel()
	nodes := lab.NewLAN(t).NewNodes("pc", 2)
	nodes[0].Exec("ip", "link", "set", "eth0", "mtu", "1400").OK()
	nodes[1].Share("doom", lab.Package(1, lab.MiB))
	lab.StartAll(nodes)
	nodes[0].Get("doom")
}
