package match

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/nomad"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// fixtureMatch is the ID that testdata/format1/link opens with.
const fixtureMatch = 77

// forgetful is a mesh.Storage that keeps nothing.
type forgetful struct{}

func (forgetful) Load(string) ([]byte, error) { return nil, nil }
func (forgetful) Save(string, []byte) error   { return nil }

func startService(t testing.TB, peers ...string) *Service {
	t.Helper()
	key, _, _ := crypto.GenerateEd25519Key(nil)
	log := slog.New(slog.DiscardHandler)
	m, err := mesh.New(mesh.Config{Key: key, ListenIP: netip.MustParseAddr("127.0.0.1"), Peers: peers, Storage: forgetful{}, Log: log})
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(Config{Mesh: m, Log: log, Name: func() string { return "pc" }, OnChange: func() {}, Closed: io.ErrClosedPipe})
	if err = errors.Join(err, m.Start(0)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close(); m.Close(); s.Wait() })
	return s
}

// openLobby returns a lobby for three with only its host in it.
func openLobby(t testing.TB, s *Service) *table {
	t.Helper()
	host := lobby.Guest{Peer: s.config.Mesh.ID(), Wish: s.wish(lobby.Play)}
	terms := lobby.Terms{Name: "cup", Host: host.Peer, Rules: lobby.Rules{Players: 3}}.Filled()
	terms.ID = fixtureMatch
	opened, err := s.openTable(lobby.Listing{Terms: terms, Roster: lobby.NewRoster(3, host)}, host.Wish)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.closeTable(opened) })
	return opened
}

// lobbyAndGuest returns a lobby, and another node that is in touch with its host.
func lobbyAndGuest(t *testing.T) (*table, *Service) {
	host := startService(t)
	guest := startService(t, host.config.Mesh.Addrs()...)
	eventually(t, "the nodes meet", func() bool { return guest.config.Mesh.Admitted(host.config.Mesh.ID()) })
	return openLobby(t, host), guest
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

func speak(t *testing.T, from *Service, to *table, data []byte) network.Stream {
	t.Helper()
	stream, err := from.config.Mesh.Open(t.Context(), to.self, linkProtocol)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stream.Reset() })
	_, _ = stream.Write(data) // a refusal shows at the first read
	return stream
}

func viewMessage(view lobby.View) []byte {
	return nomad.Message{Sender: 1, Diff: lobby.ViewType(3).Diff(lobby.View{}, view)}.Append([]byte{viewFrame})
}

func opening(frames ...[]byte) []byte {
	data := []byte{0, 0, 0, fixtureMatch}
	for _, frame := range frames {
		data = wire.AppendFrame(data, frame)
	}
	return data
}

// The fixture holds a wish to play, a heartbeat, a frame of an unknown kind, and a packet.
func TestALinkInFormat1TakesASeatAndGivesItUp(t *testing.T) {
	t.Parallel()
	host, guest := lobbyAndGuest(t)
	data, err := os.ReadFile("testdata/format1/link")
	if err != nil {
		t.Fatal(err)
	}
	stream := speak(t, guest, host, data)
	eventually(t, "the packet arrives", func() bool { return len(host.inbox) > 0 })
	if in, seat := <-host.inbox, host.look().Roster.Seats[1]; in.from != 1 || string(in.packet) != "packet" || seat.Name != "b" || seat.Ticket != 5 {
		t.Errorf("got %+v from the seat %+v", in, seat)
	}
	stream.Close()
	eventually(t, "the seat is free", func() bool { return host.look().Roster.Joined() == 1 })
}

func TestABadLinkIsResetAndChangesNothing(t *testing.T) {
	t.Parallel()
	host, guest := lobbyAndGuest(t)
	for what, data := range map[string][]byte{
		"another match":         {0, 0, 0, 1},
		"a frame that is large": opening(make([]byte, lobby.MaxView+1)),
		"half a view":           opening([]byte{viewFrame, 1, 2}),
		"a name with an escape": opening(viewMessage(lobby.View{Wish: lobby.Wish{Role: lobby.Play, Name: "\x1b[2J"}})),
	} {
		stream := speak(t, guest, host, data)
		stream.SetReadDeadline(time.Now().Add(linkTimeout - time.Second))
		if _, err := io.Copy(io.Discard, stream); !errors.Is(err, network.ErrReset) {
			t.Errorf("%s: the link ended with %v", what, err)
		}
	}
	if roster := host.look().Roster; roster.Rev != 1 || len(host.inbox) > 0 {
		t.Errorf("the roster is now %+v", roster)
	}
}

func TestASpectatorCannotChangeTheRoster(t *testing.T) {
	t.Parallel()
	host, guest := lobbyAndGuest(t)
	forged := lobby.NewRoster(3, lobby.Guest{Peer: guest.config.Mesh.ID()})
	forged.Rev, forged.Started = 99, true
	speak(t, guest, host, opening(viewMessage(lobby.View{Wish: lobby.Wish{Role: lobby.Watch}, Roster: forged}), []byte{packetFrame}))
	eventually(t, "the packet after the view arrives", func() bool { return len(host.inbox) > 0 })
	if in, roster := <-host.inbox, host.look().Roster; in.from != 3 || roster.Rev != 1 {
		t.Errorf("got a packet of peer %d, and the roster %+v", in.from, roster)
	}
}

// idleLink belongs to no stream.
func idleLink(t *table) *link {
	return &link{table: t, wake: make(chan struct{}, 1), views: nomad.NewEndpoint(lobby.ViewType(3))}
}

func TestASpectatorTooManyIsToldSo(t *testing.T) {
	t.Parallel()
	host, guest := lobbyAndGuest(t)
	host.mu.Lock()
	for i := range rollback.MaxSpectators {
		c := host.contactLocked(peer.ID([]byte{byte(i)}))
		c.wish.Role, c.links = lobby.Watch, []*link{idleLink(host)}
	}
	host.mu.Unlock()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if _, err := guest.Join(ctx, lobby.Watch, Options{Name: "cup", NewGame: func(Start) rollback.Game { return nil }}); !errors.Is(err, errCrowded) {
		t.Error(err)
	}
}

func TestAnnouncementsRepeatAndThenCease(t *testing.T) {
	var c crier
	var times []time.Duration
	start := time.Now()
	for at := time.Duration(0); at < time.Minute; at += announceGap {
		var kept []lobby.Listing
		if at <= 2*time.Second {
			kept = make([]lobby.Listing, 1)
		}
		if _, due := c.next(kept, start.Add(at)); due {
			times = append(times, at/time.Millisecond)
		}
	}
	if want := []time.Duration{0, 1000, 2000, 2250, 3250, 4250}; !slices.Equal(times, want) {
		t.Errorf("announced at %d ms, and should at %d", times, want)
	}
}

func FuzzLinkFrames(f *testing.F) {
	f.Add(viewMessage(lobby.View{Wish: lobby.Wish{Role: lobby.Play, Ticket: 5}}), []byte{packetFrame, 1})
	f.Add(viewMessage(lobby.View{Wish: lobby.Wish{Role: lobby.Watch}}), []byte{crowdedFrame})
	s := startService(f)
	f.Fuzz(func(t *testing.T, first, second []byte) {
		host := openLobby(t, s)
		l := idleLink(host)
		host.mu.Lock()
		c := host.contactLocked("guest")
		c.links = []*link{l}
		host.mu.Unlock()
		_, _ = l.take(c, first), l.take(c, second)
		if now := host.look(); now.refused || len(now.Roster.Seats) != 3 {
			t.Errorf("the host stands at %+v", now)
		}
	})
}
