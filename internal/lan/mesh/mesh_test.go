package mesh

import (
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/internal/lan/signedset"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/protocols/hello"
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

// A relay or a surveyor has a session with everybody. The guests speak only hello and delta, since a whole
// hall is more than one machine can play.
func TestOneNodeKeepsAHallOf250InSession(t *testing.T) {
	t.Parallel()
	const guests = 250
	n := start(t, Config{}).share("doom")
	var upToDate sync.Map
	for range guests {
		h := stranger(t, n)
		greeting := hello.Hello{PeerID: h.ID(), Run: "run", Card: hello.Card{Addrs: h.Addrs()}}
		stream := fixture.Value(h.NewStream(t.Context(), n.ID(), hello.ID))
		fixture.Value(hello.Greet(stream, n.ID(), nil, greeting))
		go func() {
			for _, err := hello.Read(stream); err == nil; _, err = hello.Read(stream) {
				_ = hello.Write(stream, hello.Message{Type: hello.Pong})
			}
		}()
		changes := fixture.Value(h.NewStream(t.Context(), n.ID(), delta.ID))
		go delta.NewLink(revision{}, revision{}).Run(t.Context(), changes, func(told delta.State, _ bool) { //nolint:errcheck // it ends with the test
			if len(told.Library.State.Games()) == 2 {
				upToDate.Store(h.ID(), true)
			}
		})
	}
	n.share("doom", "quake")
	for _, guest := range n.Peers() {
		await(t, "a guest to have the new game", func() bool {
			_, has := upToDate.Load(guest.ID)
			return has
		})
	}
	n.awaitComings(slices.Repeat([]EventKind{Joined}, guests)...)
}

func TestAPeerGetsNoMoreStreamsThanTheProtocolAllows(t *testing.T) {
	t.Parallel()
	echo := p2p.Protocol{ID: "/echo", Patience: patience, Streams: 2}
	server := prepare(t, Config{})
	server.Serve(echo, func(stream network.Stream) error {
		_, err := io.Copy(stream, stream)
		return err
	})
	greedy, modest := start(t, Config{}), start(t, Config{})
	greedy.meet(server.start())
	modest.meet(server)
	// nested holds each stream open while it tries the next, and returns how many were answered.
	var nested func(n *node, most int) int
	nested = func(n *node, most int) (answered int) {
		_ = echo.Call(t.Context(), n.Open, server.ID(), func(stream network.Stream) error {
			_, _ = stream.Write([]byte("g"))
			_, err := stream.Read(make([]byte, 1))
			if err == nil && most > 1 {
				answered = 1 + nested(n, most-1)
			} else if err == nil {
				answered = 1
			}
			return err
		})
		return answered
	}
	if got := nested(greedy, 5); got != echo.Streams || nested(modest, 1) != 1 {
		t.Errorf("%d streams were answered at once, or another peer's was not", got)
	}
	await(t, "the places to be free again", func() bool { return nested(greedy, 2) == 2 })
}

func TestAGoodbyeCarriesTheLastRecord(t *testing.T) {
	t.Parallel()
	a, b := gossipers(t, Config{})
	fixture.Must(t, b.Close())
	a.awaitComings(Joined, Left)
	a.locked(func() {
		if a.members.Count() != 1 || !a.members.Find(signedset.KeyOf(b.ID())).Left {
			t.Error("the peer is still a member")
		}
	})
}
