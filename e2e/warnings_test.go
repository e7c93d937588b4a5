package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/identity"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/protocols/hello"
)

// awaitAdvice waits for a warning, and requires these words in its message or remedy.
func awaitAdvice(t *testing.T, n *lab.Node, code string, words ...string) {
	t.Helper()
	warning := n.AwaitWarning(code)
	for _, word := range words {
		if !strings.Contains(warning.Message+" "+warning.Remedy, word) {
			t.Errorf("%s: %+v lacks %q", n.Name, warning, word)
		}
	}
}

func TestWarnsOfNoInterfaceUntilTheCableIsIn(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	other, n := lan.Node("other"), lan.Host("pc").NewNode()
	n.Unplug()
	awaitAdvice(t, n.Start(), "no_interface", "cable")
	n.Plug()
	n.AwaitNoWarning("no_interface")
	other.AwaitPeers(1)
}

func TestWarnsOfNoMulticastOnlyWhereItIsDropped(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	healthy := lan.Nodes("pc", 2)
	deaf := lan.Host("deaf").NewNode()
	deaf.Drop(lab.MDNS)
	deaf.Start().AwaitPeers(2) // they hear it, and dial it
	awaitAdvice(t, deaf, "no_multicast", "5353", "--peer")
	for _, n := range healthy {
		if warnings := n.Status().Warnings; len(warnings) > 0 {
			t.Errorf("a healthy node warns: %+v", warnings)
		}
	}
	deaf.Drop()
	healthy[0].Restart()
	deaf.AwaitNoWarning("no_multicast")
}

func TestWarnsOfPeersThatAreSeenButNotReachable(t *testing.T) {
	t.Parallel()
	nodes := lab.NewLAN(t).NewNodes("pc", 2)
	for _, n := range nodes {
		n.Drop(lab.TCP, lab.UDPButMDNS)
	}
	lab.StartAll(nodes)
	for i, n := range nodes {
		awaitAdvice(t, n, "peer_unreachable", nodes[1-i].IP.String(), "firewall", "client isolation", `"Public"`)
	}
	for _, n := range nodes {
		n.Drop()
	}
	nodes[0].AwaitPeers(1)
	nodes[0].AwaitNoWarning("peer_unreachable")
}

func TestWarnsOfOneBlockedTransport(t *testing.T) {
	t.Parallel()
	for name, rule := range map[string]string{"TCP": lab.TCP, "UDP": lab.UDPButMDNS} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lan := lab.NewLAN(t)
			n := lan.Host("pc").NewNode()
			n.Drop(rule)
			n.Start()
			lan.Node("other").AwaitPeers(1)
			awaitAdvice(t, n, "transport_blocked", name+" is blocked", "28470", "firewall")
		})
	}
}

type greeting struct {
	Addr     string
	ProtoVer int
}

// greetAsVersion says another version's hello, and returns the answer.
var greetAsVersion = lab.NewFunc("other-version", func(g greeting) (answer map[string]any, err error) {
	h, id, err := stockConnect(g.Addr)
	if err != nil {
		return nil, err
	}
	stream, err := h.NewStream(context.Background(), id, hello.ID)
	if err == nil {
		err = wire.WriteJSON(stream, map[string]any{"type": "hello", "proto_ver": g.ProtoVer, "peer_id": h.ID()})
	}
	if err == nil {
		err = wire.ReadJSON(stream, lab.KiB, &answer)
	}
	return answer, err
})

func TestAnotherProtocolVersionIsDroppedAndTheOlderPCIsNamed(t *testing.T) {
	t.Parallel()
	for theirs, need := range map[int]string{
		1: "%s needs a lanspread with protocol 2 in place of 1",
		3: "this PC needs a lanspread with protocol 3 in place of 2 to meet %s",
	} {
		lan := lab.NewLAN(t)
		n, other := lan.Node("pc"), lan.Host("other")
		if answer := greetAsVersion.Call(other, greeting{stockAddr(t, n, "/quic-v1/"), theirs}); answer["type"] != "refusal" || answer["proto_ver"] != 2.0 {
			t.Errorf("the answer is %v", answer)
		}
		awaitAdvice(t, n, "protocol_version", fmt.Sprintf(need, other.IP), "update")
		n.AwaitPeers(0)
	}
}

func TestWarnsOfAClonedIdentityWhoseRemedyWorks(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	original, clone := lan.Node("original"), lan.Host("clone").NewNode()
	key, err := os.ReadFile(filepath.Join(original.DataDir, identity.FileName))
	lab.Check(t, err)
	lab.Files{identity.FileName: key}.Write(t, clone.DataDir)
	clone.Start()
	awaitAdvice(t, original, "cloned_identity", clone.IP.String(), identity.FileName)
	awaitAdvice(t, clone, "cloned_identity", original.IP.String())

	clone.Stop()
	lab.Check(t, os.Remove(filepath.Join(clone.DataDir, identity.FileName)))
	clone.Start().AwaitPeers(1)
	original.AwaitNoWarning("cloned_identity")
}

type noStorage struct{}

func (noStorage) Load(string) ([]byte, error) { return nil, nil }
func (noStorage) Save(string, []byte) error   { return nil }

// liveADayAhead is a node's network half with its clock injected: a namespace has no wall clock of its own.
var liveADayAhead = lab.NewFunc("day-ahead", func(dataDir string) (any, error) {
	key, err := identity.Load(dataDir)
	if err != nil {
		return nil, err
	}
	tomorrow := func() time.Time { return time.Now().Add(24 * time.Hour) }
	m, err := mesh.New(mesh.Config{Key: key, MDNS: true, Storage: noStorage{}, Clock: tomorrow})
	if err == nil {
		err = m.Start(0)
	}
	if err == nil {
		time.Sleep(time.Hour)
	}
	return nil, err
})

func TestWarnsOfAClockThatIsADayOffAndConnectsAnyway(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	n, other := lan.Node("pc"), lan.Host("tomorrow")
	liveADayAhead.Start(other, other.Path("state"))
	n.AwaitPeers(1)
	awaitAdvice(t, n, "clock_skew", "24 hours behind")
}
