package e2e

import (
	"errors"
	"io/fs"
	"os"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// theGame is the ID of the game in tests that need only one.
const theGame = "arena"

// seedWith starts a node that holds theGame, and waits until it offers it.
func seedWith(lan *lab.LAN, name string, files lab.Files, flags ...string) *lab.Node {
	seed := lan.Host(name).NewNode()
	seed.Share(theGame, files)
	seed.Start(flags...).AwaitIndexed(theGame)
	return seed
}

// seedAndGuest returns a node that holds theGame, and one that sees it.
func seedAndGuest(t testing.TB, files lab.Files) (seed, guest *lab.Node) {
	lan := lab.NewLAN(t)
	seed, guest = seedWith(lan, "seed", files), lan.Node("guest")
	guest.AwaitSources(theGame, 1)
	return seed, guest
}

// publish gives the seed a newer version of theGame, and waits until the guest knows of it.
func publish(seed, guest *lab.Node, files lab.Files, version string) lab.Files {
	files = files.Version(version)
	seed.Share(theGame, files)
	guest.AwaitGame(theGame, "to be updated to "+version, func(g node.Game) bool { return g.Update == version })
	return files
}

// getAtOnce has every fetcher get theGame at the same time.
func getAtOnce(fetchers []*lab.Node) []*lab.Process {
	gets := make([]*lab.Process, len(fetchers))
	for i, fetcher := range fetchers {
		gets[i] = fetcher.Spawn("get", theGame)
	}
	return gets
}

func wantAbsent(t testing.TB, path string) {
	t.Helper()
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("%s should not exist (%v)", path, err)
	}
}

func wantBetween(t testing.TB, what string, got, least, most int64) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s: %d, want %d to %d", what, got, least, most)
	}
}

// forgetAuthor makes a game that was added one like ETI's, which is shared as its root is and goes by its date.
func forgetAuthor(t testing.TB, owner *lab.Node, id string) {
	lab.Check(t, os.Remove(owner.GameDir(id, ".lanspread.download")))
	owner.Run("verify", id).OK()
}
