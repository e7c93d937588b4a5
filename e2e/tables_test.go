package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// seatAtTables deals the nodes out in order to tables of these sizes, whose uplinks carry mbit.
func seatAtTables(lan *lab.LAN, nodes []*lab.Node, mbit int, queue time.Duration, sizes ...int) (tables []*lab.Table) {
	for _, size := range sizes {
		table := lan.Table()
		table.Shape(mbit, queue)
		for _, n := range nodes[:size] {
			table.Seat(n.Host)
		}
		tables, nodes = append(tables, table), nodes[size:]
	}
	return tables
}

// seatedAs reports whether a node has found that the first count of the nodes share one switch, and the rest another.
func seatedAs(observer *lab.Node, nodes []*lab.Node, count int) bool {
	tables := map[string]int{observer.Name: lab.Fetch[node.Status](observer, "status").Table}
	for _, peer := range lab.Fetch[[]node.Peer](observer, "peers") {
		tables[peer.Name] = peer.Table
	}
	for i, n := range nodes {
		if tables[n.Name] == 0 || (tables[n.Name] == tables[nodes[0].Name]) != (i < count) {
			return false
		}
	}
	return true
}

func TestNodesFindTheirTablesAndNameAFullUplink(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	nodes := lan.NewNodes("pc", 8)
	// The game is far too large to arrive through these uplinks while the test looks on. The seed's own table has it at once.
	tables := seatAtTables(lan, nodes, 4, lab.UsualQueue, 4, 4)
	files := lab.Package(1, 48*lab.MiB)
	nodes[0].Share(theGame, files)
	// A PC with a switch to itself has no table.
	loner := lan.Host("loner").NewNode()
	tables = append(tables, seatAtTables(lan, []*lab.Node{loner}, 4, lab.UsualQueue, 1)...)
	loner.Start()
	lab.StartAll(nodes)
	fetchers := append(slices.Clone(nodes[1:]), loner)
	for _, n := range fetchers {
		n.AwaitPeers(len(nodes))
		n.AwaitSources(theGame, 1)
	}
	guest := nodes[5]
	p := openPage(t, guest)
	gets := getAtOnce(fetchers)

	lab.Await(t, "the guest knows the tables", func() bool { return seatedAs(guest, nodes, 4) })
	lab.Await(t, "doctor names the guest's uplink", func() bool {
		own := fmt.Sprint("table ", guest.Status().Table) // the number changes if tables are merged and split again
		return strings.Contains(guest.Run("doctor").Stdout, "The uplink of "+own)
	})
	p.do(chromedp.Evaluate[chromedp.Void](`location.hash = "#/party"`))
	p.awaitText("section.table:first-of-type h2, .panel + section.table h2", "your switch")
	p.awaitText(".panel + section.table", nodes[7].Name)
	p.awaitText("section.table + section.table", nodes[0].Name)
	p.awaitText("section.table h2", "Table not known yet")

	for _, table := range tables {
		table.Shape(1000, lab.UsualQueue)
	}
	awaitAll(gets)
	for _, n := range fetchers {
		lab.SameFiles(t, files, n.GameDir(theGame))
	}
}
