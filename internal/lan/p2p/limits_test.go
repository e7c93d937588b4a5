package p2p

import (
	"fmt"
	"sync"
	"testing"

	"github.com/libp2p/go-libp2p/core/network"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/base/fixture"
)

func TestARelayTakesItsWholePartyFromBehindOneNAT(t *testing.T) {
	manager := fixture.Value(newResourceManager(false, new(sync.Map)))
	defer manager.Close()
	for pc := range 1024 {
		for _, transport := range []string{"tcp/%d", "udp/%d/quic-v1"} {
			from := ma.StringCast("/ip4/192.0.2.1/" + fmt.Sprintf(transport, 2000+pc))
			if _, err := manager.OpenConnection(network.DirInbound, false, from); err != nil {
				t.Fatalf("PC %d: %v", pc, err)
			}
		}
	}
}
