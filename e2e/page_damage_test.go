package e2e

import (
	"os"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestPageRepairsADownloadAndPlaysAfterABadUpdate(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, guest := lan.Node("seed"), lan.Node("guest")
	addPlayable(t, seed, theGame, lab.MiB, "--version", "20260101")
	forgetAuthor(t, seed, theGame)
	guest.AwaitGame(theGame, "to have no author", func(g node.Game) bool { return g.Sources == 1 && g.Author == "" })
	guest.Run("install", theGame).OK()
	p := openPage(t, guest)

	lab.Check(t, os.Remove(guest.GameDir(theGame, theGame+".eti")))
	p.press(theGame, "Repair")
	p.awaitText(buttonsOf(theGame), "Play")

	broken, err := os.ReadFile(seed.GameDir(theGame, theGame+".eti"))
	lab.Check(t, err)
	broken[len(broken)/2] ^= 1
	publish(seed, guest, lab.Files{theGame + ".eti": broken}, "20260202")
	p.press(theGame, "Update")
	guest.AwaitWarning(node.WarnUpdateFailed)
	p.press(theGame, "Play")
	p.click("dialog button", "Start")
	lab.Await(t, "the earlier version has run", func() bool { return exists(guest.GameDir(theGame, "local", "played")) })
}
