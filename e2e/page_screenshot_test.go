//go:build screenshot

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/lanspread/lanspread/e2e/lab"
)

// madeUpGames are in the order of their names, as the library shows them.
var madeUpGames = []pageGame{
	{Name: "Apex Drift", Genre: "Racing", MaxPlayers: 8},
	{Name: "Basalt Keep", Genre: "Strategy", MaxPlayers: 6},
	{Name: "Comet Couriers", Genre: "Arcade", MaxPlayers: 16},
	{Name: "Dust Derby", Genre: "Racing", MaxPlayers: 12},
	{Name: "Ember Arena", Genre: "Shooter", MaxPlayers: 32},
	{Name: "Frost Harbour", Genre: "Simulation", MaxPlayers: 4},
	{Name: "Gravel Kings", Genre: "Racing", MaxPlayers: 8},
	{Name: "Hollow Moon", Genre: "Shooter", MaxPlayers: 16},
	{Name: "Iron Orchard", Genre: "Strategy", MaxPlayers: 8},
	{Name: "Lantern Siege", Genre: "Strategy", MaxPlayers: 10},
	{Name: "Mortar Moles", Genre: "Artillery", MaxPlayers: 8},
	{Name: "Neon Tunnels", Genre: "Arcade", MaxPlayers: 16},
	{Name: "Orbit Tag", Genre: "Shooter", MaxPlayers: 24},
	{Name: "Pixel Pirates", Genre: "Arcade", MaxPlayers: 4},
	{Name: "Red Rails", Genre: "Simulation", MaxPlayers: 15},
	{Name: "Tin Tanks", Genre: "Shooter", MaxPlayers: 32},
}

// TestScreenshot makes the README's picture, for `make screenshot`.
func TestScreenshot(t *testing.T) {
	const downloading = "comet-couriers"
	lan := lab.NewLAN(t)
	seeds, me := lan.NewNodes("pc-0", 2), lan.Node("pc-12", "--download-limit", "6MB")
	var ids []string
	for i, game := range madeUpGames {
		id, size := strings.ReplaceAll(strings.ToLower(game.Name), " ", "-"), (2+i*7%11)*3*lab.MiB
		if id == downloading {
			size = 200 * lab.MiB
		}
		madeUpGames[i].ID, ids = id, append(ids, id)
		files := lab.Installable(t, id, "20260101", lab.Files{"data": lab.Bytes(i, size)})
		for _, seed := range seeds {
			seed.Share(id, files)
		}
	}
	for _, seed := range seeds {
		shareCatalog(t, seed, madeUpGames)
	}
	me.Run("install", "basalt-keep", "frost-harbour", "iron-orchard", "neon-tunnels").OK()
	me.Get("pixel-pirates")

	p := openPage(t, me)
	p.click("button", "Looks good")
	p.awaitGone(".first-run")
	p.awaitCards(ids...)
	// The pointer rests where it lights nothing up.
	p.do(chromedp.EmulateViewport(1920, 1080, chromedp.EmulateScale(2.0/3)), chromedp.MouseClickXY(1, 1))
	me.Spawn("get", downloading)
	p.await(`document.querySelector(".dock .bar")?.ariaValueNow >= 35`)
	lab.Check(t, os.WriteFile(filepath.Join(lab.ModuleRoot(), "docs", "screenshot.png"), p.picture("dark"), 0o644))
}
