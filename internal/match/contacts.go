package match

import (
	"context"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/time/rate"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/rollback"
)

const (
	// maxContacts allows for as many again as can play, knocking at a full match.
	maxContacts = 2*rollback.MaxPlayers + rollback.MaxSpectators
	// maxLinks to one peer: one dialled from each side, and as many on a connection that has died unnoticed.
	maxLinks = 4
	// packetRate is four times what the highest frame rate needs. It keeps one peer from filling the inbox.
	packetRate  = 4000
	packetBurst = inboxSize / 4
	// redialGone is how often a player who has gone is tried, in case it was we who were cut off.
	redialGone = 2 * time.Second
)

// contact is another peer of the match. The table's lock guards it.
type contact struct {
	id    peer.ID
	wish  lobby.Wish
	heard time.Time
	links []*link // the newest last
	// transport is how the newest link carries, or carried, packets.
	transport string
	// number is the peer's in our engine, or -1.
	number  int
	budget  *rate.Limiter
	dialing bool
	dialled time.Time
}

// arrival is a packet from the peer with this number.
type arrival struct {
	from   int
	packet []byte
	// at keeps the time that the game takes out of the round trip.
	at time.Time
}

func (c *contact) guest() lobby.Guest { return lobby.Guest{Peer: c.id, Wish: c.wish} }

// presume takes a seat's word for a peer that has not spoken for itself yet.
func (c *contact) presume(seat lobby.Seat) {
	if seat.Taken() && len(c.links) == 0 && c.wish.Ticket != seat.Ticket {
		c.wish, c.heard = lobby.Wish{Role: lobby.Play, Ticket: seat.Ticket, Name: seat.Name}, time.Now()
	}
}

// takeWish ignores what an old link still brings from before the peer left or came back.
func (c *contact) takeWish(on *link) {
	same := on.wish.Ticket == c.wish.Ticket
	if same && c.wish.Role != lobby.Left || !same && on == c.links[len(c.links)-1] {
		c.wish = on.wish
	}
	c.heard = time.Now()
}

func (t *table) findLocked(id peer.ID) *contact {
	for _, c := range t.contacts {
		if c.id == id {
			return c
		}
	}
	return nil
}

func (t *table) contactLocked(id peer.ID) *contact {
	c := t.findLocked(id)
	if c == nil {
		c = &contact{id: id, number: -1, budget: rate.NewLimiter(packetRate, packetBurst)}
		t.contacts = append(t.contacts, c)
	}
	return c
}

// numberLocked gives the players their slots, and each spectator a number that only this node uses.
func (t *table) numberLocked() {
	players := t.terms.Players
	for _, c := range t.contacts {
		if c.wish.Role != lobby.Watch {
			c.number = t.view.State.Roster.Seated(c.guest())
			continue
		}
		if c.number < players {
			c.number = -1
		}
		for number := players; c.number < 0 && number < players+rollback.MaxSpectators; number++ {
			if t.numberedLocked(number) == nil {
				c.number = number
			}
		}
	}
}

func (t *table) numberedLocked(number int) *contact {
	for _, c := range t.contacts {
		if c.number == number {
			return c
		}
	}
	return nil
}

// dialLocked sees to it that we have a link to every player.
func (t *table) dialLocked() {
	if t.life.Err() != nil {
		return
	}
	roster := t.view.State.Roster
	for _, c := range t.contacts {
		slot, pause := roster.SlotOf(c.id), reviewEvery/2
		if slot < 0 || c.dialing || len(c.links) > 0 || c.wish.Role == lobby.Left {
			continue
		}
		if roster.Seats[slot].Gone {
			pause = redialGone
		}
		if time.Since(c.dialled) >= pause {
			c.dialing, c.dialled = true, time.Now()
			t.tasks.Go(func() { t.dial(c) })
		}
	}
}

func (t *table) dial(c *contact) {
	ctx, cancel := context.WithTimeout(t.life, absentAfter)
	stream, err := t.service.config.Mesh.Open(ctx, c.id, linkProtocol)
	cancel()
	if err == nil {
		stream.SetWriteDeadline(time.Now().Add(linkTimeout))
		_ = writeOpening(stream, t.terms.ID) // after a failure the link ends at its first read
		t.serveLink(stream)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	c.dialing = false
	// A link that broke, as when a relayed connection gives way to a direct one, is replaced before anyone stalls.
	t.dialLocked()
}

func (t *table) accept(stream network.Stream) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.life.Err() != nil {
		return false
	}
	t.tasks.Go(func() { t.serveLink(stream) })
	return true
}

// attach returns the peer of a new link, or nil if there is no room for it.
func (t *table) attach(l *link) *contact {
	t.mu.Lock()
	defer t.mu.Unlock()
	id := l.stream.Conn().RemotePeer()
	if c := t.findLocked(id); c == nil && len(t.contacts) >= maxContacts || c != nil && len(c.links) >= maxLinks {
		return nil
	}
	c := t.contactLocked(id)
	c.links, c.transport = append(c.links, l), "datagram"
	if l.packets == l.streamed {
		c.transport = "stream"
	}
	l.show(t.view)
	return c
}

// detach forgets a link that has ended. If the peer closed it, the peer has left.
func (t *table) detach(c *contact, l *link, left bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c.links = slices.DeleteFunc(c.links, func(other *link) bool { return other == l })
	if left && l.wish.Ticket == c.wish.Ticket {
		c.wish.Role = lobby.Left
	}
	t.reviewLocked()
}

func (t *table) hear(c *contact) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c.heard = time.Now()
}

// deliver passes a packet on to the engine, if its sender is in the match. Each repeats the older ones, which may give way.
func (t *table) deliver(from peer.ID, packet []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if c := t.findLocked(from); c != nil && c.number >= 0 && len(packet) <= rollback.MaxPacket && c.budget.Allow() {
		c.heard = time.Now()
		syncx.Offer(t.inbox, arrival{c.number, packet, c.heard})
	}
}

func (t *table) numberOf(id peer.ID) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if c := t.findLocked(id); c != nil {
		return c.number
	}
	return -1
}

// send takes what the engine has to say, and never waits.
func (t *table) send(packets, messages []rollback.Outgoing) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, packet := range packets {
		if c := t.numberedLocked(packet.To); c != nil && len(c.links) > 0 {
			syncx.Offer(c.links[len(c.links)-1].packets, packet.Data)
		}
	}
	for _, message := range messages {
		if c := t.numberedLocked(message.To); c != nil {
			t.messages.Send(c.id, message.Data)
		}
	}
}
