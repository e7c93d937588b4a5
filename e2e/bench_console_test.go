package e2e

import (
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
)

// BenchmarkConsole has two players press keys by lot at 10% loss, with no input delay and no window.
// Both share the machine's cores.
func BenchmarkConsole(b *testing.B) {
	const frames = 1200
	for _, console := range []struct{ name, core, rom string }{
		{"NES", nesCore(b), lab.NeedFile(b, "/usr/share/nes/efp.nes")},
		{"SNES", snesCore(b), writeROM(b, "colour.sfc", colourROM())},
	} {
		b.Run(console.name, func(b *testing.B) {
			nodes, game := matchNodes(b, 2), botConsole(b, console.core, console.rom)
			for _, n := range nodes {
				n.Drop(lab.Loss(10))
			}
			host, guest := enterMatch(b, nodes[0], game, "host", "--name", "cup", "--frames", "1200", "--input-delay", "0"), joinMatch(b, nodes[1], game)
			host.AwaitOutput("Episode 0 starts")
			began := time.Now()
			rate := lab.Fetch[[]struct {
				FPS float64 `json:"exact_fps"`
			}](nodes[0], "matches")[0].FPS
			host.AwaitOutput("ended at frame 1199")
			played := frames / time.Since(began).Seconds()
			report(b, "rollbacks", float64(wantOneMatch(b, host, guest)[0].Rollbacks))
			report(b, "frames/s", played)
			atLeast(b, "of-core-rate", played/rate, 0.99)
		})
	}
}
