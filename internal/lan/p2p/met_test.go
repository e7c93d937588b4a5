package p2p

import (
	"net/netip"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/lan/networks"
	"github.com/lanspread/lanspread/internal/lan/networks/networkstest"
)

func TestOnAQuietNetworkOnlyThoseWhoWereMetAreDealtWith(t *testing.T) {
	pc := networkstest.On("eth0", "10.0.0.1/24", "")
	watch := networks.NewWatch(networks.Config{First: true, System: pc})
	party := watch.View().Places[0]
	pc.Plug("eth1", "10.1.0.1/24", "")
	watch.Read()
	h := &Host{config: Config{Networks: watch}}
	h.Meet("friend", party.ID, []ma.Multiaddr{ma.StringCast("/ip4/10.1.0.2/tcp/1")})

	dealsWith := func(id peer.ID, at string) bool { return h.MayDealWith(id, netip.MustParseAddr(at), netip.Addr{}) }
	got := [...]bool{
		dealsWith("stranger", "10.0.0.3"), dealsWith("", "10.1.0.2"), dealsWith("friend", "10.1.0.9"),
		dealsWith("", "10.1.0.3"), dealsWith("stranger", "10.1.0.2"),
	}
	if want := [...]bool{true, true, true, false, false}; got != want {
		t.Errorf("%v, want %v", got, want)
	}
	watch.Forget(party.Network)
	if dealsWith("", "10.1.0.2") || dealsWith("friend", "10.1.0.2") {
		t.Error("a PC of a network that is forgotten is no stranger")
	}
}

func TestATypedAddressLetsTheInternetInOnlyIfItIsThereAndAnswers(t *testing.T) {
	watch := networks.NewWatch(networks.Config{First: true, System: networkstest.On("eth0", "11.0.0.3/24", "02:00:00:00:00:aa")})
	h := &Host{config: Config{Networks: watch, Wide: true}}
	accepted := func() [2]bool {
		return [2]bool{h.mayAccept(ma.StringCast("/ip4/12.0.0.1/tcp/1")), h.mayAccept(ma.StringCast("/ip4/13.0.0.1/tcp/1"))}
	}
	private, public := netip.MustParseAddr("10.8.0.5"), netip.MustParseAddr("12.0.0.1")
	watch.Name(private)
	watch.Answered(private)
	afterPrivate := accepted()
	watch.Name(public)
	afterPublic := accepted()
	watch.Answered(public)
	if got, want := [3][2]bool{afterPrivate, afterPublic, accepted()}, [3][2]bool{{false, false}, {true, false}, {true, true}}; got != want {
		t.Errorf("%v, want %v", got, want)
	}
}
