package mesh

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/protocols/delta"
)

func TestAnnouncedNodesShareLibrariesPresenceAndNames(t *testing.T) {
	t.Parallel()
	a := start(t, Config{Name: "a"}).share("doom", "quake")
	b := start(t, Config{Name: "b"}).share("doom")
	c := start(t, Config{Name: "c"})
	announce(a, b, c)
	awaitAll(a, b, c)

	a.share("quake", "unreal")
	b.share()
	c.share("worms")
	awaitAll(a, b, c)

	fixture.Must(t, a.Announce([]delta.Game{game("quake")}, Presence{Playing: []string{"quake"}}))
	a.SetName("Alice\n")
	await(t, "presence and name", func() bool {
		p, _ := b.Peer(a.ID())
		return p.Name == "Alice" && slices.Equal(p.Presence.Playing, []string{"quake"})
	})
	if p, _ := b.Peer(a.ID()); !p.Local || p.RTT <= 0 || !slices.Equal(p.Addrs, a.Addrs()) {
		t.Errorf("b shows %+v of a node at %v", p, a.Addrs())
	}
}

func TestStreamsOnEachTransport(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"quic", "tcp"} {
		server := prepare(t, Config{Transport: transport})
		server.Handle("/echo", func(stream network.Stream) {
			defer stream.Close()
			_, _ = io.Copy(stream, stream)
		})
		if err := server.Start(4242); err != nil {
			t.Fatal(err)
		}
		client := start(t, Config{Peers: server.address()})
		awaitAll(client, server)
		ways, _ := client.Ways(server.ID())
		if p, _ := client.Peer(server.ID()); p.Transport != transport || len(ways) != 1 || ways[0].To.String() != "127.0.0.1:4242" {
			t.Errorf("over %s the peer is %+v, by %+v", transport, p, ways)
		}
		stream := fixture.Value(client.Open(t.Context(), server.ID(), "/echo"))
		fixture.Value(io.Copy(stream, strings.NewReader("gg")))
		_ = stream.CloseWrite()
		if got := string(fixture.Value(io.ReadAll(stream))); got != "gg" {
			t.Errorf("the echo over %s is %q", transport, got)
		}
	}
}

func TestOneTypedAddressFindsTheWholeParty(t *testing.T) {
	t.Parallel()
	hub := start(t, Config{Name: "hub"})
	nodes := []*node{hub}
	for _, name := range []string{"a", "b", "c"} {
		nodes = append(nodes, start(t, Config{Name: name, Peers: hub.address()}).share(name))
	}
	awaitAll(nodes...)
}

func TestStoppedPeerGoesAtOnceAndReturnsByMemory(t *testing.T) {
	t.Parallel()
	a, b := start(t, Config{Name: "a"}), start(t, Config{Name: "b"}).share("doom")
	announce(a, b)
	awaitAll(a, b)
	if err := b.Close(); err != nil {
		t.Fatal(err)
	}
	a.awaitComings(Joined, Left)

	b = start(t, b.config) // on another port, with nothing but its store to find a by
	if rev, _ := b.Library(); rev != 1 {
		t.Errorf("the revision after a restart is %d, want 1", rev)
	}
	awaitAll(a, b)
	a.awaitComings(Joined, Left, Joined)
}

// The guests meet the host alone, since every pair of a whole hall is more than one machine can play.
func TestOneNodeKeepsAHallOf250InSession(t *testing.T) {
	host := prepare(t, Config{}).unsociable()
	host.crowdLimit = maxPeers // a hall of the first release has no records, and needs all its sessions
	host.start().share("doom")
	guests := make([]*node, 250)
	for i := range guests {
		guests[i] = prepare(t, Config{}).unsociable().start()
		fixture.Must(t, guests[i].connect(t.Context(), host.info()))
	}
	host.share("doom", "quake")
	for _, guest := range guests {
		guest.awaitLibrary(host)
	}
	host.awaitComings(slices.Repeat([]EventKind{Joined}, len(guests))...)
}
