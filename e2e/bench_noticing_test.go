package e2e

import (
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

// BenchmarkNoticing times how soon a party sees what happens in it.
func BenchmarkNoticing(b *testing.B) {
	nodes := lab.NewLAN(b).NewNodes("pc", 3)
	first, others := nodes[0], nodes[1:]
	seen := func(by []*lab.Node, change func(), await func(*lab.Node)) float64 {
		return timed(func() {
			change()
			for _, n := range by {
				await(n)
			}
		}).Seconds()
	}
	withPeers := func(count int) func(*lab.Node) { return func(n *lab.Node) { n.AwaitPeers(count) } }
	withGame := func(n *lab.Node) { n.AwaitSources(theGame, 1) }

	atMost(b, "s-to-meet", seen(nodes, func() { lab.StartAll(nodes) }, withPeers(2)), 2)
	atMost(b, "s-to-show-game", seen(others, func() { first.Share(theGame, lab.Package(1, 8*lab.MiB)) }, withGame), 3)
	atMost(b, "s-to-drop-stopped", seen(others, first.Stop, withPeers(1)), 1)
	atMost(b, "s-to-rejoin", seen(others, first.Restart, withGame), 2)
	first.Unplug()
	atMost(b, "s-to-drop-killed", seen(others, first.Kill, withPeers(1)), 30)
}
