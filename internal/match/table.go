package match

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/checkpoint"
	"github.com/lanspread/lanspread/protocols/nomad"
)

const (
	// absentAfter frees the seat of a silent player. They have it back on their return, unless another has needed it.
	absentAfter = 5 * time.Second
	// reviewEvery is the pace of what no message brings about: redials, and the freeing of seats.
	reviewEvery = 250 * time.Millisecond
	// inboxSize holds what sixteen players send while the game takes a second over one call.
	inboxSize = 1024
)

// table is this node's place in one match: the roster, and the links to the other peers.
// It goes on by itself, however long the game takes to answer.
type table struct {
	service  *Service
	log      *slog.Logger
	terms    lobby.Terms
	self     peer.ID
	messages *checkpoint.Channel
	inbox    chan arrival
	controls chan control
	// changed holds a token while the player has yet to look at a change.
	changed chan struct{}

	life    context.Context
	stop    context.CancelFunc
	tasks   sync.WaitGroup // added to under mu while life lasts
	closing sync.Once
	closed  chan struct{}

	mu   sync.Mutex
	view nomad.Numbered[lobby.View]
	// contacts are in the order in which they came, which is the order in which they are seated.
	contacts []*contact
	// answered is set once the roster is more than hearsay from gossip.
	answered bool
	// refused is set when a player has no room for us as a spectator.
	refused  bool
	standing standing
}

// standing is the table at one moment.
type standing struct {
	lobby.Listing
	role     lobby.Role
	slot     int // ours, or -1
	answered bool
	refused  bool
	keeping  bool
	deserted bool // no player is present
}

func (s standing) inside() bool { return s.answered && !s.deserted && s.role != lobby.Left }

func newTable(s *Service, listing lobby.Listing, wish lobby.Wish) (t *table, err error) {
	t = &table{
		service: s, log: s.config.Log.With("match", listing.Terms.Name), terms: listing.Terms, self: s.config.Mesh.ID(),
		inbox: make(chan arrival, inboxSize), controls: make(chan control, controlQueue),
		changed: make(chan struct{}, 1), closed: make(chan struct{}),
	}
	t.messages, err = s.checkpoints.Join(t.terms.ID, func(id peer.ID) bool { return t.numberOf(id) >= 0 })
	if err != nil {
		return nil, err
	}
	t.life, t.stop = context.WithCancel(context.Background())
	t.mu.Lock()
	defer t.mu.Unlock()
	t.answered = listing.Roster.Seated(lobby.Guest{Peer: t.self, Wish: wish}) >= 0
	t.showLocked(lobby.View{Wish: wish, Roster: listing.Roster})
	t.reviewLocked()
	t.tasks.Go(t.keepReviewing)
	return t, nil
}

func (t *table) close() {
	t.leave()
	t.mu.Lock()
	t.stop()
	t.mu.Unlock()
	t.tasks.Wait()
	t.messages.Close()
}

// leave frees our seat. The links stay, so that the engine can go on answering.
func (t *table) leave() {
	t.mu.Lock()
	defer t.mu.Unlock()
	view := t.view.State
	view.Wish.Role = lobby.Left
	t.showLocked(view)
	t.reviewLocked()
}

func (t *table) look() standing {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.standing
}

func (t *table) keepReviewing() {
	for syncx.Sleep(t.life, reviewEvery) == nil {
		t.mu.Lock()
		t.reviewLocked()
		t.mu.Unlock()
	}
}

func (t *table) takeView(from *contact, on *link, view lobby.View) {
	t.mu.Lock()
	defer t.mu.Unlock()
	on.wish = view.Wish
	from.takeWish(on)
	// Only a player's word counts, so that an onlooker cannot unseat anyone.
	if ours := t.view.State; ours.Roster.SlotOf(from.id) >= 0 {
		t.answered = t.answered || view.Wish.Role == lobby.Play && view.Roster.Seated(from.guest()) >= 0
		if view.Roster.Beats(ours.Roster) {
			t.showLocked(lobby.View{Wish: ours.Wish, Roster: view.Roster})
		}
	}
	t.reviewLocked()
	on.crowded.Store(from.wish.Role == lobby.Watch && from.number < 0)
}

func (t *table) takeRefusal(from *contact) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if view := t.view.State; view.Wish.Role == lobby.Watch && view.Roster.SlotOf(from.id) >= 0 {
		t.refused = true
		t.reviewLocked()
	}
}

// showLocked makes a view ours, and sends it to all.
func (t *table) showLocked(view lobby.View) {
	t.view = nomad.Numbered[lobby.View]{Number: t.view.Number + 1, State: view}
	for _, seat := range view.Roster.Seats {
		if seat.Peer != "" && seat.Peer != t.self {
			t.contactLocked(seat.Peer).presume(seat)
		}
	}
	for _, c := range t.contacts {
		for _, l := range c.links {
			l.show(t.view)
		}
	}
}

// reviewLocked draws the consequences of whatever has changed.
func (t *table) reviewLocked() {
	me, guests := lobby.Guest{Peer: t.self, Wish: t.view.State.Wish}, t.guestsLocked()
	keeps := func(roster lobby.Roster) bool {
		return me.Role == lobby.Play && roster.Seated(me) >= 0 && roster.Seated(me) == roster.KeeperAmong(guests)
	}
	roster := t.view.State.Roster
	if keeps(roster) {
		if next := roster.Revised(guests, t.terms.StartWith); next.Rev != roster.Rev {
			roster = next
			t.showLocked(lobby.View{Wish: me.Wish, Roster: roster})
		}
	}
	t.contacts = slices.DeleteFunc(t.contacts, func(c *contact) bool { return len(c.links) == 0 && roster.SlotOf(c.id) < 0 })
	t.numberLocked()
	t.dialLocked()

	old := t.standing
	t.standing = standing{
		Listing: lobby.Listing{Terms: t.terms, Roster: roster}, role: me.Role, slot: roster.Seated(me),
		answered: t.answered, refused: t.refused, keeping: keeps(roster), deserted: roster.KeeperAmong(guests) < 0,
	}
	if t.standing.differs(old) {
		syncx.Signal(t.changed)
		t.service.directory.nudge()
	}
}

func (s standing) differs(old standing) bool {
	return s.Roster.Edition != old.Roster.Edition || s.role != old.role ||
		s.answered != old.answered || s.refused != old.refused || s.keeping != old.keeping || s.deserted != old.deserted
}

// guestsLocked lists those who are present and want to play.
func (t *table) guestsLocked() (guests []lobby.Guest) {
	if wish := t.view.State.Wish; wish.Role == lobby.Play {
		guests = append(guests, lobby.Guest{Peer: t.self, Wish: wish})
	}
	for _, c := range t.contacts {
		if c.wish.Role == lobby.Play && time.Since(c.heard) < absentAfter {
			guests = append(guests, c.guest())
		}
	}
	return guests
}
