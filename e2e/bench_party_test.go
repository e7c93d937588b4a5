package e2e

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
)

var (
	partySize = flag.Int("bench.party", 64, "the number of nodes in BenchmarkParty, up to 250")
	partyIdle = flag.Duration("bench.idle", time.Minute, "how long BenchmarkParty watches the idle nodes")
)

// BenchmarkParty starts a whole party at once, each node with a game of its own, and then leaves
// it alone. The idle figures are those of the worst node.
func BenchmarkParty(b *testing.B) {
	nodes := lab.NewLAN(b).NewNodes("pc", *partySize)
	for i, n := range nodes {
		n.Share(n.Name, lab.Package(i, lab.MiB))
		backdate(b, n.GamesDir)
	}
	took := timed(func() {
		lab.StartAll(nodes)
		for _, n := range nodes {
			lab.AwaitNoError(b, func() error {
				if ready := readyGames(n); ready != len(nodes) {
					return fmt.Errorf("%s lists %d of %d games", n.Name, ready, len(nodes))
				}
				return nil
			})
		}
	})
	atMost(b, "s-to-list-all", took.Seconds(), 30)

	time.Sleep(*partyIdle / 4) // for the last introductions
	sent, used, held := make([]float64, len(nodes)), make([]float64, len(nodes)), make([]float64, len(nodes))
	idle := timed(func() {
		for i, n := range nodes {
			sent[i], used[i] = float64(n.Sent()), n.Up.CPU().Seconds()
		}
		time.Sleep(*partyIdle)
	}).Seconds()
	for i, n := range nodes {
		sent[i], used[i], held[i] = float64(n.Sent())-sent[i], n.Up.CPU().Seconds()-used[i], float64(n.Up.Memory())
	}
	atMost(b, "idle-kB/s", slices.Max(sent)/1e3/idle, 5)
	atMost(b, "idle-%core", slices.Max(used)*100/idle, 1)
	atMost(b, "idle-MiB", slices.Max(held)/lab.MiB, 100)
	for _, n := range nodes {
		if ready := readyGames(n); ready != len(nodes) {
			b.Errorf("after idling, %s lists %d of %d games", n.Name, ready, len(nodes))
		}
	}
}
