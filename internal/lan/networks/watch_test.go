package networks

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/lanspread/lanspread/internal/lan/networks/networkstest"
)

const home, cafe = "02:00:00:00:00:aa", "02:00:00:00:00:bb"

var ip = netip.MustParseAddr

func firstStartOn(pc *networkstest.PC) *Watch { return NewWatch(Config{First: true, System: pc}) }

// pass lets time go by, with a reading every second.
func pass(w *Watch, d time.Duration) {
	for range d / time.Second {
		w.system.Sleep(time.Second)
		w.Read()
	}
}

func wantOffered(t *testing.T, w *Watch, when string, want ...string) {
	t.Helper()
	w.Read()
	var got []string
	for _, link := range w.View().Offered {
		got = append(got, link.Interface.Name)
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s it is offered on %q, want %q", when, got, want)
	}
}

func wantOffers(t *testing.T, w *Watch, want map[string]bool) {
	t.Helper()
	for caller, offered := range want {
		if w.View().Offers(ip(caller)) != offered {
			t.Errorf("offered to %s: %v", caller, !offered)
		}
	}
}

func TestTheFirstStartAgreesToItsLANsAlone(t *testing.T) {
	pc := networkstest.On("eth0", "192.168.1.5/24", home)
	pc.Plug("zt1", "10.147.17.1/24", "")
	pc.Plug("docker2", "172.17.0.1/16", "")
	pc.Plug("docker3", "10.3.0.7/24", cafe) // a virtual switch with the PC's card in it
	var saved []Network
	w := NewWatch(Config{First: true, System: pc, Save: func(agreed []Network) { saved = agreed }})
	wantOffered(t, w, "at first", "eth0", "docker3")
	wantOffers(t, w, map[string]bool{"192.168.1.9": true, "10.9.9.9": true, "127.0.0.1": true, "10.147.17.3": false, "172.17.0.2": false})
	if !w.View().Hides(ip("10.147.17.1"), ip("192.168.1.9")) || w.View().Hides(ip("192.168.1.5"), ip("192.168.1.9")) {
		t.Error("it is the VPN's address, and no other, that must be hidden")
	}
	pc.Plug("eth4", "10.4.0.2/24", "")
	wantOffered(t, w, "with a later cable", "eth0", "docker3")
	wantOffered(t, NewWatch(Config{Agreed: saved, System: pc}), "after a restart", "eth0", "docker3")
}

func TestNetworksAreToldApart(t *testing.T) {
	const failover = "00:00:5e:00:01:01"
	for name, c := range map[string]struct {
		router, adapter, address, then string
		same                           bool
	}{
		"another lease":               {home, "eth0", "192.168.1.77/24", home, true},
		"the router has a new subnet": {home, "eth0", "10.0.0.5/24", home, true},
		"another router":              {home, "eth0", "192.168.1.5/24", cafe, false},
		"another adapter":             {home, "eth1", "192.168.1.5/24", home, false},
		"no router any more":          {home, "eth0", "192.168.1.5/24", "", false},
		"the same subnet":             {"", "eth0", "192.168.1.77/24", "", true},
		"another subnet":              {"", "eth0", "192.168.2.5/24", "", false},
		"the subnet, with a router":   {"", "eth0", "192.168.1.5/24", cafe, false},
		"another failover pair":       {failover, "eth0", "10.0.0.5/24", failover, false},
	} {
		pc := networkstest.On("eth0", "192.168.1.5/24", c.router)
		w := firstStartOn(pc)
		pc.Unplug("eth0")
		pc.Plug(c.adapter, c.address, c.then)
		pc.Sleep(freshFor)
		if got := len(w.Fresh().Offered) == 1; got != c.same {
			t.Errorf("%s: offered %v", name, got)
		}
	}
}

func TestARouterThatHasYetToAnswerIsAwaited(t *testing.T) {
	pc := networkstest.On("eth0", "192.168.1.5/24", "")
	w := firstStartOn(pc)
	pc.Plug("eth0", "192.168.1.5/24", networkstest.Silent)
	wantOffered(t, w, "while the router is unknown")
	if pc.Prods == 0 {
		t.Error("the router was not asked")
	}
	pass(w, routerPatience)
	wantOffered(t, w, "when the router has had its time", "eth0")
	pc.Plug("eth0", "192.168.1.5/24", cafe)
	wantOffered(t, w, "when it has answered after all")
}

func TestARouterThatIsDownIsTheSameUnlessThePCHasSlept(t *testing.T) {
	pc := networkstest.On("eth0", "192.168.1.5/24", home)
	w := firstStartOn(pc)
	pc.Plug("eth0", "192.168.1.5/24", networkstest.Silent)
	wantOffered(t, w, "when the router has just fallen silent, as another network's would be")
	pass(w, time.Minute)
	wantOffered(t, w, "while the router restarts", "eth0")
	pc.Sleep(time.Hour)
	wantOffered(t, w, "after sleep")
}

func TestAFirstStartWaitsForItsNetworkButNotForEver(t *testing.T) {
	for wait, want := range map[time.Duration][]string{time.Minute: {"eth0"}, time.Hour: nil} {
		pc := networkstest.On("zt1", "10.147.17.1/24", "")
		w := firstStartOn(pc)
		pc.Sleep(wait)
		pc.Plug("eth0", "192.168.1.5/24", networkstest.Silent)
		wantOffered(t, w, "before the router answers")
		pc.Plug("eth0", "192.168.1.5/24", home)
		wantOffered(t, w, fmt.Sprint("plugged in after ", wait), want...)
	}
}

func TestLinkLocalAddressesMayJustAwaitDHCP(t *testing.T) {
	pc := networkstest.On("eth0", "169.254.3.4/16", "")
	w := firstStartOn(pc)
	wantOffered(t, w, "at the start", "eth0")
	pc.Plug("eth0", "192.168.1.5/24", home)
	wantOffered(t, w, "with the first lease", "eth0")

	pc.Plug("eth0", "fe80::1/64", "")
	wantOffered(t, w, "just plugged in elsewhere")
	pass(w, leasePatience)
	wantOffered(t, w, "when no lease has come", "eth0")
	pc.Plug("eth0", "192.168.1.5/24", cafe)
	wantOffered(t, w, "with a late lease")
}

func TestANamedAddressAgreesToItsOwnNetworkOnly(t *testing.T) {
	pc := networkstest.On("eth0", "192.168.1.5/24", cafe)
	pc.Plug("zt1", "10.147.17.1/24", "")
	w := NewWatch(Config{System: pc})
	for _, named := range []string{"10.147.17.3", "11.0.0.1", "10.8.0.5"} {
		if !w.Name(ip(named)) {
			t.Errorf("%s is not reached", named)
		}
	}
	w.Answered(ip("11.0.0.1"))
	wantOffered(t, w, "with a relay on the internet", "zt1")
	wantOffers(t, w, map[string]bool{"11.0.0.1": true, "10.8.0.5": true, "11.0.0.2": false, "192.168.1.9": false})

	pc.Plug("eth0", "10.8.0.9/24", home)
	wantOffered(t, w, "moved to the subnet of a named address", "zt1")
	wantOffers(t, w, map[string]bool{"10.8.0.5": false})

	pc.Plug("eth0", "192.168.1.5/24", cafe)
	w.Read()
	w.Answered(ip("10.8.0.5"))
	wantOffered(t, w, "once a private address has answered", "zt1", "eth0")
}

func TestOneAddressKeepsEveryOtherNetworkOut(t *testing.T) {
	pc := networkstest.On("eth0", "192.168.1.5/24", home)
	w := NewWatch(Config{Only: ip("10.0.0.5"), Everywhere: true, System: pc})
	wantOffered(t, w, "without the address")
	pc.Plug("eth1", "10.0.0.5/24", "")
	wantOffered(t, w, "with it", "eth1")
	wantOffers(t, w, map[string]bool{"10.0.0.9": true, "192.168.1.9": false, "10.9.9.9": false})
	if w.View().Reaches(ip("192.168.1.9")) {
		t.Error("a known PC is reached on another adapter")
	}
	w.Release()
	wantOffered(t, w, "released", "eth0", "eth1")
}

func TestTheOldestAgreementMakesRoom(t *testing.T) {
	w := NewWatch(Config{System: networkstest.On("eth0", "192.168.1.5/24", "")})
	for i := range maxAgreed + 1 {
		w.Allow(Network{Adapter: fmt.Sprint("eth", i)})
	}
	if agreed := w.View().Agreed; len(agreed) != maxAgreed || agreed[0].Adapter != "eth1" {
		t.Errorf("%d are kept, from %+v", len(agreed), agreed[0])
	}
}
