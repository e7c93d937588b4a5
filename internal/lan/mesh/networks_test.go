package mesh

import (
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/protocols/delta"
)

func TestTheMembersOfOneCrowdAreNotToldToTheNext(t *testing.T) {
	t.Parallel()
	n, old := gossipers(t, Config{})
	member := fixture.Value(members.Seal(members.State{Seq: 1, Run: "run", Digest: delta.Library{}.Digest()}, newKey()))
	n.hearRumour(member.ID, rumourOf(member))
	fixture.Must(t, old.Close())
	await(t, "the end of the session", func() bool { return !n.Admitted(old.ID()) })
	n.locked(func() { n.lastRooms = []Room{"another network"} })

	next := start(t, Config{})
	fixture.Value(n.Connect(t.Context(), next.address()[0]))
	await(t, "the records to be compared", func() (done bool) {
		next.locked(func() { done = next.member(n.ID()) != nil })
		return done
	})
	for _, pc := range []*node{n, next} {
		if peers := pc.Peers(); len(peers) != 1 || len(pc.Distant()) > 0 {
			t.Errorf("the peers are %+v, and the distant ones %+v", peers, pc.Distant())
		}
	}
}
