package e2e

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/internal/ui/invite"
	"github.com/lanspread/lanspread/node"
)

// twoHomes returns two LANs that differ in nothing but their routers' hardware addresses.
func twoHomes(t *testing.T) (one, other *lab.LAN) {
	return lab.NewLANAt(t, "192.168.1.0/24").Router(), lab.NewLANAt(t, "192.168.1.0/24").Router()
}

// askWhoIsThere returns the peer IDs that handshakes at the addresses show to a caller.
var askWhoIsThere = lab.NewFunc("ask-who-is-there", func(addrs []string) (shown []string, err error) {
	h, err := libp2p.New(libp2p.NoListenAddrs)
	if err != nil {
		return nil, err
	}
	defer h.Close()
	for _, text := range addrs {
		addr := ma.StringCast(text)
		_, err := h.Network().(*swarm.Swarm).TransportForDialing(addr).Dial(context.Background(), addr, h.ID())
		if mismatch, ok := errors.AsType[sec.ErrPeerIDMismatch](err); ok {
			shown = append(shown, mismatch.Actual.String())
		}
	}
	return shown, nil
})

// openDoors names the ways by which a node at ip shows a host anything of itself.
func openDoors(from *lab.Host, ip netip.Addr) (doors []string) {
	family := map[bool]string{true: "ip4", false: "ip6"}[ip.Is4()]
	for door, format := range map[string]string{"quic": "/%s/%s/udp/%d/quic-v1", "tcp": "/%s/%s/tcp/%d"} {
		if len(askWhoIsThere.Call(from, []string{fmt.Sprintf(format, family, ip, node.DefaultPort)})) > 0 {
			doors = append(doors, door)
		}
	}
	if conn, err := from.DialContext(context.Background(), "tcp", netip.AddrPortFrom(ip, node.DefaultPort+2).String()); err == nil {
		note := func(tls.ConnectionState) error {
			doors = append(doors, "lane")
			return nil
		}
		_ = tls.Client(conn, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"libp2p"}, VerifyConnection: note}).Handshake()
		conn.Close()
	}
	if _, err := fetchFrom(from, "http://"+netip.AddrPortFrom(ip, invite.DefaultPort).String()); err == nil {
		doors = append(doors, "guest page")
	}
	slices.Sort(doors)
	return doors
}

var allDoors = []string{"guest page", "lane", "quic", "tcp"}

func wantDoors(t *testing.T, from *lab.Host, ip netip.Addr, want []string) {
	t.Helper()
	if got := openDoors(from, ip); !slices.Equal(got, want) {
		t.Errorf("at %s, %s is answered by %q, want %q", ip, from.Name, got, want)
	}
}

func awaitNetworks(t *testing.T, n *lab.Node, count int) {
	t.Helper()
	lab.Await(t, fmt.Sprint(n.Name, " lists ", count, " networks"), func() bool { return len(lab.Fetch[[]node.Network](n, "networks")) == count })
}

func chatOf(n *lab.Node) (texts []string) {
	for _, message := range lab.Fetch[[]node.Message](n, "chat") {
		texts = append(texts, message.Text)
	}
	return texts
}

func awaitSaid(t *testing.T, n *lab.Node, text string) {
	t.Helper()
	lab.Await(t, n.Name+" hears "+text, func() bool { return slices.Contains(chatOf(n), text) })
}

func TestOnAnotherNetworkANodeIsQuietUntilItIsAllowed(t *testing.T) {
	t.Parallel()
	party, cafe := twoHomes(t)
	me := seedWith(party, "me", lab.Package(1, lab.MiB), "--invite", "--ipfs")
	friend, stranger := party.Node("friend"), cafe.Node("stranger")
	friend.AwaitSources(theGame, 1)
	friend.Run("say", "the door code").OK()
	awaitSaid(t, me, "the door code")

	cafe.Host("printer") // so that this PC gets no address which a PC had at the party
	me.MoveTo(cafe)
	announced := me.Count("udp dport 5353")
	wantDoors(t, stranger.Host, me.IP, nil) // at once, before the node's next look at its adapters
	warning := me.AwaitWarning(node.WarnQuietNetwork)
	me.Restart()
	me.Up.AwaitOutput("lanspread network allow")
	if status := me.Run("status").OK(); !strings.Contains(status, "eth0 192.168.1.0/24: quiet") || !strings.Contains(status, warning.Message) {
		t.Errorf("status says:\n%s", status)
	}
	stranger.Run("connect", me.IP.String()).Exits(1, "nothing answers")
	wantDoors(t, stranger.Host, me.IP, nil)
	if sent, url := announced(), lab.Fetch[invite.State](me, "invite").URL; sent != 0 || url != "" {
		t.Errorf("the quiet node sent %d mDNS packets, and invites to %q", sent, url)
	}

	networks := lab.JSON[[]node.Network](me, "network", "allow")
	if len(networks) != 2 || networks[0].ID != warning.Subject || !networks[0].Allowed || networks[1].Present || networks[0].Gateway == networks[1].Gateway {
		t.Errorf("after allow: %+v", networks)
	}
	stranger.Get(theGame)
	wantDoors(t, stranger.Host, me.IP, allDoors)
	me.AwaitNoWarning(node.WarnQuietNetwork)

	me.Run("network", "forget", "no-such").Exits(1, "lanspread network")
	me.Run("network", "forget").OK()
	stranger.AwaitPeers(0)
	wantDoors(t, stranger.Host, me.IP, nil)

	me.MoveTo(party)
	me.AwaitPeers(1)
	friend.AwaitSources(theGame, 1)
}

func TestAPartysChatStaysOnItsNetwork(t *testing.T) {
	t.Parallel()
	party, next := twoHomes(t)
	me, stranger := party.Node("me"), next.Node("stranger")
	me.Run("say", "the door code").OK()
	friend := party.Node("friend")
	awaitSaid(t, friend, "the door code")
	friend.Stop()
	me.AwaitPeers(0)

	me.MoveTo(next)
	me.AwaitWarning(node.WarnQuietNetwork)
	me.Run("network", "allow").OK()
	me.Run("say", "hello, all").OK()
	// A newcomer gets the whole history in one answer, the oldest first.
	stranger.Restart()
	awaitSaid(t, stranger, "hello, all")
	if got := chatOf(stranger); len(got) != 1 {
		t.Errorf("the next party reads %q", got)
	}

	me.MoveTo(party)
	friend.Start()
	awaitSaid(t, friend, "the door code")
	if got := chatOf(friend); len(got) != 1 {
		t.Errorf("back at the first party, a friend reads %q", got)
	}
}

func TestAVPNIsQuietUntilItIsNamed(t *testing.T) {
	t.Parallel()
	for name, agree := range map[string]func(me, far *lab.Node, own netip.Addr){
		"allow":       func(me, _ *lab.Node, _ netip.Addr) { me.Run("network", "allow", "zt0").OK() },
		"connect":     func(me, far *lab.Node, _ netip.Addr) { me.Run("connect", far.IP.String()).OK() },
		"listen":      func(me, _ *lab.Node, own netip.Addr) { me.Stop(); me.Start("--listen", own.String()) },
		"any-network": func(me, _ *lab.Node, _ netip.Addr) { me.Stop(); me.Start("--any-network") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lan, vpn := lab.NewLAN(t), lab.NewLAN(t)
			me := lan.Host("me").NewNode()
			card := vpn.Connect(me.Host)
			card.Rename("zt0")
			me.Start("--invite")
			far := vpn.Node("far")
			awaitNetworks(t, me, 2)
			me.Run("network", "allow").OK() // which takes no VPN
			wantDoors(t, far.Host, card.IP, nil)
			if status := me.Status(); len(status.Warnings) > 0 || strings.Contains(strings.Join(status.Addrs, " "), card.IP.String()) {
				t.Errorf("with a VPN beside the LAN: %+v", status)
			}
			agree(me, far, card.IP)
			far.AwaitPeers(1)
			vpn.Node("another").AwaitPeers(2)
		})
	}
}

func TestAQuietNodeShowsNothingOverIPv6(t *testing.T) {
	t.Parallel()
	lan, other := lab.NewLAN(t), lab.NewLAN(t)
	me, stranger := lan.Node("me", "--invite"), other.Host("stranger")
	card, own := other.Connect(me.Host), netip.MustParseAddr("fd00:1a2::1")
	if me.Exec("ip", "addr", "add", own.String()+"/64", "dev", card.Device, "nodad").Code != 0 {
		t.Skip("this kernel has no IPv6")
	}
	stranger.Exec("ip", "addr", "add", "fd00:1a2::2/64", "dev", "eth0", "nodad").OK()
	awaitNetworks(t, me, 2)
	wantDoors(t, stranger, own, nil)
	me.Run("network", "allow").OK()
	wantDoors(t, stranger, own, allDoors)
}

func TestPCsThatHaveMetStayInSessionOnAQuietCable(t *testing.T) {
	t.Parallel()
	seed, guest := seedAndGuest(t, lab.Package(1, lab.MiB))
	cable := lab.NewLAN(t)
	ours, theirs := cable.Connect(guest.Host), cable.Connect(seed.Host)
	for n, other := range map[*lab.Node]*lab.Link{guest: theirs, seed: ours} {
		lab.Await(t, n.Name+" learns the cable's address", func() bool {
			return strings.Contains(fmt.Sprint(n.Peers()), "/"+other.IP.String()+"/")
		})
	}
	seed.Unplug()
	guest.Unplug()
	guest.Get(theGame)
	wantDoors(t, cable.Host("stranger"), theirs.IP, nil)

	seed.Restart()
	seed.AwaitPeers(1)
	seed.AwaitWarning(node.WarnQuietNetwork)
}

func TestAGatewayThatDoesNotAnswerCountsAsNone(t *testing.T) {
	t.Parallel()
	lan := lab.NewLANAt(t, "192.168.1.0/24")
	other, me := lan.Node("other"), lan.Host("me").NewNode()
	me.Exec("ip", "route", "add", "default", "via", "192.168.1.254").OK()
	me.Start()
	other.AwaitPeers(1)
	if got := me.Status().Networks; len(got) != 1 || got[0].Gateway != "" || got[0].Subnet != "192.168.1.0/24" || !got[0].Allowed {
		t.Errorf("networks: %+v", got)
	}
}

func TestPageSharesOnANewNetworkWithOneClick(t *testing.T) {
	t.Parallel()
	home, party := twoHomes(t)
	me := home.Node("me")
	me.Stop()
	seedWith(party, "seed", lab.Package(1, lab.KiB))
	me.MoveTo(party)
	party.Connect(me.Host).Rename("zt0")
	me.Exec("ip", "address", "flush", "dev", "zt0").OK()
	me.Exec("ip", "address", "add", "10.147.17.1/24", "dev", "zt0").OK()
	p := openPage(t, me.Start())
	p.awaitText(".obstacle", "quiet on the network at eth0")
	p.look("quiet")
	p.click(".obstacle button", "Share on this network")
	p.awaitCards(theGame)
	p.awaitGone(".obstacle")

	p.click("nav a", "Party")
	p.awaitText(".networks li", "Quiet · a VPN")
	p.awaitText(".networks li", "Allowed, not connected")
	p.look("networks")
	p.click(".networks li:first-child button", "Forget")
	p.awaitText(".obstacle", "quiet on the network at eth0")
	me.AwaitPeers(0)
}
