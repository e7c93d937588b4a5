package node

import (
	"fmt"
	"maps"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/test"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/protocols/delta"
)

// BenchmarkGames lists 200 games that are installed here and that 249 peers offer. One peer's library
// changes before each call, as that is when the page asks.
func BenchmarkGames(b *testing.B) {
	n, library := startNode(b, Config{}), map[string]delta.Game{}
	for i := range 200 {
		id := fmt.Sprint("game", i)
		fixture.Write(b, folderOf(n, id), fixture.Tree{"data": id, "version.ini": "20250101"})
		library[id] = delta.Game{ID: id, Version: "20250101", Downloaded: true, Availability: delta.Ready, Manifest: content.Sum([]byte(id)).String()}
	}
	for id := range library {
		fixture.Value(n.Install(b.Context(), id, GetOptions{}))
	}
	peers := make([]mesh.Peer, 249)
	for i := range peers {
		peers[i] = mesh.Peer{ID: test.RandPeerIDFatal(b), Games: maps.Clone(library)}
	}
	began := time.Now()
	n.commands.List(peers)
	first := time.Since(began)

	for i := 0; b.Loop(); i++ {
		changed := &peers[i%len(peers)]
		game := changed.Games["game0"]
		game.Installed = !game.Installed
		changed.Games = maps.Clone(changed.Games)
		changed.Games["game0"] = game
		if games := n.commands.List(peers); len(games) != 200 || len(games[0].Offers[0].Sources) != 249 {
			b.Fatalf("got %d games", len(games))
		}
	}
	b.ReportMetric(float64(first)/float64(b.Elapsed()/time.Duration(b.N)), "x-first/repeated")
}
