package e2e

import (
	"fmt"
	"os"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestTodayOpensWhatAnEarlierReleaseStored(t *testing.T) {
	t.Parallel()
	for name, release := range map[string]lab.Release{"format 1": lab.Format1, "format 2": lab.Format2} {
		t.Run(name+", a player", func(t *testing.T) {
			t.Parallel()
			upgradeAPlayer(t, release)
		})
		t.Run(name+", a game added as a copy", func(t *testing.T) {
			t.Parallel()
			upgradeAnOwner(t, release)
		})
	}
	t.Run("format 2, a game shared in place", func(t *testing.T) {
		t.Parallel()
		upgradeAnOwner(t, lab.Format2, "--in-place")
	})
}

// upgrade starts today's build on the nodes' folders, and requires that each is as it was.
func upgrade(t *testing.T, nodes ...*lab.Node) {
	t.Helper()
	statuses, games := map[*lab.Node]node.Status{}, map[*lab.Node][]node.Game{}
	for _, n := range nodes {
		statuses[n], games[n] = n.Status(), n.Games()
	}
	for _, n := range nodes {
		n.Stop()
		n.Binary = lab.Binary(t)
	}
	lab.StartAll(nodes) // with no flags, so that the name must come from the settings
	for _, n := range nodes {
		wantAsItWas(t, n, statuses[n], games[n])
	}
}

func wantAsItWas(t *testing.T, n *lab.Node, before node.Status, games []node.Game) {
	t.Helper()
	for _, was := range games {
		n.AwaitGame(was.ID, fmt.Sprintf("as it was, %+v", was), func(g node.Game) bool {
			return g.Manifest == was.Manifest && g.Downloaded == was.Downloaded && g.Installed == was.Installed &&
				g.Paused == was.Paused && g.Availability == was.Availability && !g.Outdated && !g.Damaged
		})
	}
	after := n.Status()
	if after.HashedBytes != 0 || after.PeerID != before.PeerID || after.Name != before.Name || after.LibraryRev < before.LibraryRev {
		t.Errorf("the node was\n%+v\nand is now\n%+v", before, after)
	}
	wantAbsent(t, n.DataDir+"/store.damaged")
}

func upgradeAnOwner(t *testing.T, release lab.Release, addFlags ...string) {
	lan := lab.NewLAN(t)
	owner, player := lan.ReleaseNode(release, "owner"), lan.ReleaseNode(release, "player")
	const id = "my-game"
	source := owner.Path("My Game")
	add := append([]string{"add", source}, addFlags...)
	installV1.Write(t, source)
	first := lab.JSON[node.AddResult](owner, add...)
	installOne(player, id)
	installSaves.Write(t, player.GameDir(id, "local"))

	upgrade(t, owner)
	awaitAdvice(t, owner, node.WarnProtocolVersion, "needs a lanspread with protocol 2 in place of 1")
	awaitAdvice(t, player, node.WarnProtocolVersion, "with 2 against our 1")
	owner.AwaitPeers(0)

	// The player is still out of reach, so only the owner can serve this one.
	newcomer := lan.Node("newcomer")
	if got := installOne(newcomer, id); got.Manifest != first.Manifest {
		t.Errorf("added %+v, installed %+v", first, got)
	}
	lab.SameFiles(t, installV1, newcomer.GameDir(id, "local"))

	upgrade(t, player)
	owner.AwaitNoWarning(node.WarnProtocolVersion)
	lab.Check(t, os.RemoveAll(source))
	installV2.Write(t, source)
	second := lab.JSON[node.AddResult](owner, add...)
	if second.ID != id || !second.Changed || second.Version <= first.Version {
		t.Fatalf("added %+v, and then %+v", first, second)
	}
	for n, want := range map[*lab.Node]lab.Files{player: installPlayed2, newcomer: installV2} {
		installAwaitUpdate(n, id, second.Version)
		installOne(n, id, "--update")
		lab.SameFiles(t, want, n.GameDir(id, "local"))
	}
}

func upgradeAPlayer(t *testing.T, release lab.Release) {
	lan := lab.NewLAN(t)
	seed, pc := lan.ReleaseNode(release, "seed"), lan.ReleaseNode(release, "pc", "--name", "Player One")

	fetched := lab.Assorted(3, 10, lab.MiB)
	seed.Share("fetched", fetched)
	pc.Get("fetched")

	// An install with saves, and the saves of a game that was uninstalled.
	for _, id := range []string{"played", "shelved"} {
		seed.Share(id, lab.Installable(t, id, "20250101", installV1))
		installOne(pc, id)
		installSaves.Write(t, pc.GameDir(id, "local"))
	}
	pc.Run("uninstall", "shelved").OK()
	own := lab.Assorted(1, 30, 2*lab.MiB)
	pc.Share("own", own)
	pc.AwaitIndexed("own")
	list := signGames(pc, "own")

	game := testGame(t, "")
	played := wantOneMatch(t, hostMatch(t, pc, game, 2, "--frames", "60"), joinMatch(t, seed, game))

	large := lab.Package(2, 16*lab.MiB)
	seed.Share("large", large)
	arrived := pauseMidway(seed, pc, "large")

	upgrade(t, pc, seed)
	lab.SameFiles(t, fetched, pc.GameDir("fetched"))
	awaitSignedList(t, pc, list)
	newcomer := lan.Node("newcomer", "--trust", list.Signer)
	awaitSignedList(t, newcomer, list)
	newcomer.Get("own")
	lab.SameFiles(t, own, newcomer.GameDir("own"))

	if played[0].Frames != 60 {
		t.Errorf("the replay is of %+v", played[0])
	}
	pc.Run("match", "check", "--exec", game, "--replay", pc.Path("replay.jsonl")).OK()
	pc.Run("match", "check", "--exec", testGame(t, "once 30"), "--replay", pc.Path("replay.jsonl")).Exits(1, "frame 30")

	if installOne(pc, "played").Changed {
		t.Error("the install was extracted again")
	}
	installOne(pc, "shelved")
	lab.SameFiles(t, installPlayed1, pc.GameDir("shelved", "local"))
	wantBetween(t, "bytes hashed since the upgrade", pc.Status().HashedBytes, 0, 0)

	wantBetween(t, "bytes fetched to finish", pc.Get("large").FetchedBytes, 1, large.Size()-arrived)
	lab.SameFiles(t, large, pc.GameDir("large"))

	// Only the old install's record can tell the player's files from the package's.
	seed.Share("played", lab.Installable(t, "played", "20250202", installV2))
	installAwaitUpdate(pc, "played", "20250202")
	installOne(pc, "played", "--update")
	lab.SameFiles(t, installPlayed2, pc.GameDir("played", "local"))
}

// pauseMidway leaves a part of a game on the guest, and returns how many bytes that is at least.
func pauseMidway(seed, guest *lab.Node, id string) int64 {
	seed.Shape(16)
	defer seed.Shape(1000)
	earlier := guest.Status().DownloadedBytes
	get := guest.Spawn("get", id)
	arrived := guest.AwaitDownloaded(earlier+2*lab.MiB) - earlier
	get.Signal(os.Interrupt)
	get.Wait()
	guest.AwaitGame(id, "paused", func(g node.Game) bool { return g.Paused && !g.Downloaded })
	return arrived
}
