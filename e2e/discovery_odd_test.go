package e2e

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"
	"golang.org/x/net/ipv4"

	"github.com/lanspread/lanspread/e2e/lab"
)

func shell(h *lab.Host, script string) string { return h.Exec("sh", "-ec", script).OK() }

// letInOnlyReplies is Windows' firewall after a cancelled prompt: it lets in replies, and unicast to a port
// that has sent multicast in the last 3 s.
func letInOnlyReplies(t *testing.T, h *lab.Host) {
	t.Helper()
	lab.Files{"rules": []byte(`table inet closed {
		set asked { type inet_service; flags dynamic,timeout; timeout 3s; }
		chain out {
			type filter hook output priority 0
			ip daddr 224.0.0.0/4 meta l4proto udp update @asked { udp sport }
			ip6 daddr ff00::/8 meta l4proto udp update @asked { udp sport }
		}
		chain in {
			type filter hook input priority 0; policy drop
			iif lo accept
			ct state established,related accept
			meta l4proto ipv6-icmp accept
			meta pkttype host udp dport @asked accept
		}
	}
	`)}.Write(t, h.Dir)
	h.Exec(lab.NeedTool(t, "nft"), "-f", h.Path("rules")).OK()
}

// awaitLinkLocal returns a host's link-local IPv6 address, once it may be used.
func awaitLinkLocal(t *testing.T, h *lab.Host) (ip string) {
	t.Helper()
	h.Sysctl("net/ipv6/conf/eth0/disable_ipv6", "0")
	lab.Await(t, "a link-local address", func() bool {
		_, after, found := strings.Cut(shell(h, "ip -6 address show dev eth0 scope link -tentative"), "inet6 ")
		ip, _, _ = strings.Cut(after, "/")
		return found
	})
	return ip
}

func TestAPCThatLetsInOnlyRepliesFindsTheParty(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seedWith(lan, "seed", lab.Package(1, lab.MiB))
	closed := lan.Host("closed").NewNode()
	letInOnlyReplies(t, closed.Host)
	closed.Start().AwaitPeers(1)
	closed.Get(theGame)
}

func TestAPCThatLetsInOnlyRepliesFindsOneThatStartsLater(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	closed := lan.Host("closed").NewNode()
	letInOnlyReplies(t, closed.Host)
	closed.Start()
	lan.Node("later")
	closed.AwaitPeers(1)
}

func TestPCsWithManyAdaptersAndAddressesMeet(t *testing.T) {
	t.Parallel()
	lan, elsewhere := lab.NewLAN(t), lab.NewLAN(t)
	var nodes []*lab.Node
	var cards []*lab.Link
	for pc := range 2 {
		h := elsewhere.Host(fmt.Sprint("pc", pc))
		var batch strings.Builder
		fmt.Fprintln(&batch, "link set eth0 down")
		for i := range 30 {
			fmt.Fprintf(&batch, "link add d%d type veth peer name e%[1]d\naddress add 172.%d.%[1]d.1/24 dev d%[1]d\n", i, 17+pc)
			fmt.Fprintf(&batch, "link set d%d up\nlink set e%[1]d up\n", i)
		}
		// The party's card comes last, and its address on the party's subnet comes last too.
		card := lan.Connect(h)
		fmt.Fprintf(&batch, "address flush dev %s scope global\n", card.Device)
		for i := range 12 {
			fmt.Fprintf(&batch, "address add 172.%d.%d.1/24 dev %s\n", 20+pc, i, card.Device)
		}
		fmt.Fprintf(&batch, "address add %s/24 dev %s\n", card.IP, card.Device)
		lab.Files{"batch": []byte(batch.String())}.Write(t, h.Dir)
		h.Exec("ip", "-batch", h.Path("batch")).OK()
		nodes, cards = append(nodes, h.NewNode()), append(cards, card)
	}
	nodes[0].Share(theGame, lab.Package(1, lab.MiB))
	lab.StartAll(nodes)
	nodes[1].AwaitSources(theGame, 1)
	nodes[1].Get(theGame)
	// That address is the one that others are told of, and that a guest is shown.
	for i, n := range nodes {
		if first := n.Status().Addrs[0]; !strings.Contains(first, "/"+cards[i].IP.String()+"/") {
			t.Errorf("%s is at %s, and names %s first", n.Name, cards[i].IP, first)
		}
	}
}

func TestPCsWithLinkLocalIPv6AloneShareAGame(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"auto", "tcp"} {
		t.Run(transport, func(t *testing.T) {
			t.Parallel()
			nodes := lab.NewLAN(t).NewNodes("pc", 3)
			// The third keeps its IPv4 address, as Windows gives itself one.
			for _, n := range nodes[:2] {
				shell(n.Host, "ip -4 address flush dev eth0")
			}
			for _, n := range nodes {
				awaitLinkLocal(t, n.Host)
			}
			files := lab.Package(1, lab.MiB)
			nodes[0].Share(theGame, files)
			lab.StartAll(nodes, "--transport", transport)
			for _, n := range nodes[1:] {
				n.AwaitPeers(2)
				n.Get(theGame)
				lab.SameFiles(t, files, n.GameDir(theGame))
				if warnings := n.Status().Warnings; len(warnings) > 0 {
					t.Errorf("%s warns: %+v", n.Name, warnings)
				}
			}
		})
	}
}

// listenAsAvahi shares the mDNS port on the wildcard address, as a system's own responder does.
func listenAsAvahi(t *testing.T, h *lab.Host) (conn net.PacketConn) {
	t.Helper()
	var err error
	h.Do(func() { conn, err = net.ListenPacket("udp4", "224.0.0.251:5353") })
	lab.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

func TestTheNodeLeavesUnicastToAvahiAndAnswersAPlainResolver(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	n, asker := lan.Host("pc").NewNode(), lan.Host("asker")
	avahi := listenAsAvahi(t, n.Host)
	n.Start()
	var conn *net.UDPConn
	var err error
	asker.Do(func() {
		var card *net.Interface
		if card, err = net.InterfaceByName(asker.Device); err == nil {
			conn, err = net.ListenUDP("udp4", nil)
		}
		if err == nil {
			err = ipv4.NewPacketConn(conn).SetMulticastInterface(card)
		}
	})
	lab.Check(t, err)
	defer conn.Close()

	question, err := new(dns.Msg).SetQuestion("_p2p._udp.local.", dns.TypePTR).Pack()
	lab.Check(t, err)
	buffer := make([]byte, 9000)
	var answer dns.Msg
	lab.Await(t, "a direct answer", func() bool {
		_, _ = conn.WriteToUDPAddrPort(question, netip.MustParseAddrPort("224.0.0.251:5353"))
		_ = conn.SetReadDeadline(time.Now().Add(time.Second))
		size, from, err := conn.ReadFromUDPAddrPort(buffer)
		return err == nil && from == netip.AddrPortFrom(n.IP, 5353) && answer.Unpack(buffer[:size]) == nil
	})
	for _, record := range slices.Concat(answer.Answer, answer.Extra) {
		if h := record.Header(); h.Class != dns.ClassINET || h.Ttl > 10 {
			t.Errorf("the answer has %v", record)
		}
	}

	const unicasts = 20
	for range unicasts {
		_, err := conn.WriteToUDPAddrPort([]byte("for Avahi"), netip.AddrPortFrom(n.IP, 5353))
		lab.Check(t, err)
	}
	_ = avahi.SetReadDeadline(time.Now().Add(20 * time.Second))
	for got := 0; got < unicasts; {
		size, _, err := avahi.ReadFrom(buffer)
		if err != nil {
			t.Fatalf("Avahi got %d of %d packets: %v", got, unicasts, err)
		}
		if string(buffer[:size]) == "for Avahi" {
			got++
		}
	}
}
