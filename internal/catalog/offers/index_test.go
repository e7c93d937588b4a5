package offers

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/protocols/delta"
)

func TestTheIndexAgreesWithAFreshRankingThroughAnyChanges(t *testing.T) {
	random, ids := rand.New(rand.NewPCG(1, 2)), []string{"doom", "q3", "ut"}
	var index Index
	var signed content.Hash
	policy := Policy{
		Named: anyGame.Named, Local: anyGame.Local,
		InCatalog: func(string) bool { return true },
		Signed:    func(id string) (content.Hash, string, bool) { return signed, "signed", id == "q3" && !signed.IsZero() },
	}
	libraries := map[peer.ID]map[string]delta.Game{}
	for step := range 2000 {
		who, id, version := peer.ID(fmt.Sprint(random.IntN(5))), ids[random.IntN(len(ids))], fmt.Sprint(random.IntN(3))
		games := map[string]delta.Game{}
		maps.Copy(games, libraries[who])
		libraries[who] = games
		manifest := content.Sum([]byte(version))
		switch random.IntN(8) {
		case 0:
			delete(libraries, who)
		case 1:
			delete(games, id)
		case 2:
			signed = []content.Hash{{}, manifest}[random.IntN(2)]
		default:
			games[id] = delta.Game{ID: id, Version: version, Manifest: manifest.String(), Downloaded: true, Availability: delta.Ready}
		}
		var peers []mesh.Peer
		for _, id := range slices.Sorted(maps.Keys(libraries)) {
			peers = append(peers, mesh.Peer{ID: id, Games: libraries[id]})
		}
		all := index.All(policy, peers)
		for _, id := range ids {
			if want := policy.For(peers, id); !reflect.DeepEqual(all[id], want) {
				t.Fatalf("step %d, %s: got %+v, want %+v", step, id, all[id], want)
			}
		}
	}
}
