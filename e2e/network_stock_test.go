package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	gossipsub "github.com/libp2p/go-libp2p-pubsub"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/discovery/mdns"
	"github.com/libp2p/go-libp2p/p2p/protocol/ping"
	"github.com/libp2p/go-libp2p/p2p/security/noise"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/internal/lan/mesh"
)

// stockAddr returns the node's first address on a transport: "/tcp/" or "/quic-v1/".
func stockAddr(t *testing.T, n *lab.Node, transport string) string {
	t.Helper()
	for _, addr := range n.Status().Addrs {
		if strings.Contains(addr, transport) {
			return addr
		}
	}
	t.Fatalf("%s has no %s address", n.Name, transport)
	return ""
}

// stockConnect returns a stock host that is connected to addr. It ends with its process.
func stockConnect(addr string) (host.Host, peer.ID, error) {
	target, err := peer.AddrInfoFromString(addr)
	if err != nil {
		return nil, "", err
	}
	h, err := libp2p.New(libp2p.ListenAddrStrings("/ip4/0.0.0.0/tcp/0"), libp2p.Security(noise.ID, noise.New))
	if err != nil {
		return nil, "", err
	}
	return h, target.ID, h.Connect(context.Background(), *target)
}

type stockFinds chan peer.AddrInfo

func (found stockFinds) HandlePeerFound(info peer.AddrInfo) { found <- info }

var stockDiscover = lab.NewFunc("stock-mdns", func(ip string) (string, error) {
	h, err := libp2p.New(libp2p.ListenAddrStrings("/ip4/" + ip + "/tcp/0"))
	if err != nil {
		return "", err
	}
	found := make(stockFinds)
	if err := mdns.NewMdnsService(h, "", found).Start(); err != nil {
		return "", err
	}
	info := <-found
	return info.ID.String(), h.Connect(context.Background(), info)
})

func TestAStockMDNSServiceFindsTheNode(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	n, stock := lan.Node("pc"), lan.Host("stock")
	stock.Exec("sh", "-c", "echo 0 >/proc/sys/net/ipv6/conf/eth0/disable_ipv6")
	time.Sleep(2 * time.Second) // past the announcements of its start, so that it has to answer a query
	if found := stockDiscover.Call(stock, stock.IP.String()); found != n.ID() {
		t.Errorf("it found %s, want %s", found, n.ID())
	}
	n.AwaitPeers(0)
}

type stockReport struct {
	Agent, Transport, Security string
	Author                     string
	Rev                        uint64
}

// stockInspect identifies and pings a node, and then waits for one record on the members' topic.
var stockInspect = lab.NewFunc("stock-inspect", func(addr string) (report stockReport, err error) {
	ctx := context.Background()
	h, id, err := stockConnect(addr)
	if err != nil {
		return report, err
	}
	if result := <-ping.Ping(ctx, h, id); result.Error != nil {
		return report, result.Error
	}
	agent, _ := h.Peerstore().Get(id, "AgentVersion")
	state := h.Network().ConnsToPeer(id)[0].ConnState()
	report = stockReport{Agent: fmt.Sprint(agent), Transport: state.Transport, Security: string(state.Security)}
	subscription, err := stockSubscribe(ctx, h)
	if err != nil {
		return report, err
	}
	for report.Rev == 0 { // the first record may be from before the first game
		message, err := subscription.Next(ctx)
		if err != nil {
			return report, err
		}
		var rumour struct{ Record []byte }
		if err := json.Unmarshal(message.Data, &rumour); err != nil {
			return report, err
		}
		record, err := members.Open(rumour.Record)
		if err != nil {
			return report, err
		}
		report.Author, report.Rev = record.ID.String(), record.Rev
	}
	return report, nil
})

func stockSubscribe(ctx context.Context, h host.Host) (*gossipsub.Subscription, error) {
	router, err := gossipsub.NewGossipSub(ctx, h)
	if err != nil {
		return nil, err
	}
	topic, err := router.Join(mesh.MembersTopic)
	if err != nil {
		return nil, err
	}
	return topic.Subscribe()
}

// keepChanging changes n's library each second until the process has ended.
func keepChanging(t *testing.T, n *lab.Node, process *lab.Process) {
	t.Helper()
	lab.Await(t, "the stock host", func() bool {
		n.Share("doom", lab.Package(1, lab.KiB).With("build", fmt.Append(nil, time.Now().Unix())))
		time.Sleep(time.Second)
		return !process.Running()
	})
}

func TestAStockHostIdentifiesPingsAndReadsTheRecords(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	n, stock := lan.Node("pc"), lan.Host("stock")
	for transport, security := range map[string]string{"quic-v1": "", "tcp": "/noise"} {
		process := stockInspect.Start(stock, stockAddr(t, n, "/"+transport+"/"))
		keepChanging(t, n, process)
		got := lab.Decode[stockReport](process.Wait())
		if !strings.HasPrefix(got.Agent, "lanspread/") || got.Transport != transport || got.Security != security ||
			got.Author != n.ID() || got.Rev == 0 || got.Rev > n.Status().LibraryRev {
			t.Errorf("over %s it saw %+v", transport, got)
		}
	}
}
