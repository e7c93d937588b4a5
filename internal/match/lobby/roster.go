package lobby

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
)

// Role is what a peer wants of a match.
type Role string

const (
	Play  Role = "play"
	Watch Role = "watch"
	Left  Role = "left"
)

// Wish is a peer's own word on itself.
type Wish struct {
	Role Role `json:"role"`
	// Ticket is random, and new each time that the peer enters. It tells a player who is back from one who never left.
	Ticket uint32 `json:"ticket"`
	Name   string `json:"name"`
}

// Seat is one slot. The zero value is one that nobody has held.
type Seat struct {
	Peer   peer.ID `json:"peer,omitempty"`
	Name   string  `json:"name,omitempty"`
	Ticket uint32  `json:"ticket,omitempty"`
	// Gone frees the seat. Its holder has it back on returning, unless another has needed it.
	Gone bool `json:"gone,omitempty"`
	// Late says that the holder has to load the state of a match that is under way.
	Late bool `json:"late,omitempty"`
}

// Taken reports whether someone is in the seat.
func (s Seat) Taken() bool { return s.Peer != "" && !s.Gone }

// Roster says who plays in which slot. It is immutable. Only the keeper, who is the present player with the lowest
// slot, makes a new one; so the host keeps it at first, and it outlives the host.
type Roster struct {
	Edition
	Seats []Seat `json:"seats"`
}

// Edition is all of a roster but its seats.
type Edition struct {
	Rev    uint32 `json:"rev"`
	Keeper int    `json:"keeper"`
	// Started is set once, and Vacant with it: a bit for each slot that was free then.
	Started bool   `json:"started"`
	Vacant  uint16 `json:"vacant"`
}

// Guest is a peer that is present and wants to play.
type Guest struct {
	Peer peer.ID
	Wish
}

// NewRoster seats the host.
func NewRoster(players int, host Guest) Roster {
	seats := make([]Seat, players)
	seats[0] = Seat{Peer: host.Peer, Name: host.Name, Ticket: host.Ticket}
	return Roster{Edition{Rev: 1}, seats}
}

// Beats decides between two rosters, the same way everywhere. Two keepers can only arise while the players are cut
// off from each other, and whoever the loser had seated is then seated again.
func (r Roster) Beats(other Roster) bool {
	if r.Started != other.Started {
		return r.Started
	}
	return cmp.Or(cmp.Compare(r.Rev, other.Rev), cmp.Compare(other.Keeper, r.Keeper)) > 0
}

// SlotOf returns the slot that a peer holds or last held, or -1.
func (r Roster) SlotOf(id peer.ID) int {
	return slices.IndexFunc(r.Seats, func(seat Seat) bool { return seat.Peer == id })
}

// Seated returns the slot that a guest was given for its present ticket, or -1.
func (r Roster) Seated(guest Guest) int {
	if slot := r.SlotOf(guest.Peer); slot >= 0 && r.Seats[slot].Ticket == guest.Ticket {
		return slot
	}
	return -1
}

// Joined counts the seats that are taken.
func (r Roster) Joined() (count int) {
	for _, seat := range r.Seats {
		if seat.Taken() {
			count++
		}
	}
	return count
}

// VacantSlots lists the slots that were free at the start.
func (r Roster) VacantSlots() (slots []int) {
	for slot := range r.Seats {
		if r.Vacant&(1<<slot) != 0 {
			slots = append(slots, slot)
		}
	}
	return slots
}

// KeeperAmong returns the slot of the keeper, or -1 if none of the guests has a seat.
func (r Roster) KeeperAmong(guests []Guest) int {
	keeper := -1
	for _, guest := range guests {
		if slot := r.Seated(guest); slot >= 0 && (keeper < 0 || slot < keeper) {
			keeper = slot
		}
	}
	return keeper
}

// Revised is the keeper's work: it seats the guests in their order, frees the seats of all others, and starts the
// match when enough are in. If nothing changes, neither does Rev.
func (r Roster) Revised(guests []Guest, startWith int) Roster {
	next := Roster{r.Edition, slices.Clone(r.Seats)}
	for slot, seat := range next.Seats {
		next.Seats[slot].Gone = seat.Peer != "" && !slices.ContainsFunc(guests, func(g Guest) bool { return g.Peer == seat.Peer })
	}
	for _, guest := range guests {
		if slot := next.seatFor(guest.Peer); slot >= 0 && next.Seated(guest) < 0 {
			next.Seats[slot] = Seat{Peer: guest.Peer, Name: guest.Name, Ticket: guest.Ticket, Late: r.Started}
		}
	}
	if !r.Started && next.Joined() >= startWith {
		next.start()
	}
	if next.Edition != r.Edition || !slices.Equal(next.Seats, r.Seats) {
		next.Rev, next.Keeper = r.Rev+1, r.KeeperAmong(guests)
	}
	return next
}

// seatFor prefers a peer's old seat, and then one that nobody will come back to.
func (r Roster) seatFor(id peer.ID) int {
	for _, holder := range []peer.ID{id, ""} {
		if slot := r.SlotOf(holder); slot >= 0 {
			return slot
		}
	}
	return slices.IndexFunc(r.Seats, func(seat Seat) bool { return seat.Gone })
}

func (r *Roster) start() {
	r.Started = true
	for slot, seat := range r.Seats {
		if !seat.Taken() {
			r.Vacant |= 1 << slot
			r.Seats[slot].Late = seat.Gone
		}
	}
}

func (r Roster) validate(players int) error {
	if len(r.Seats) != players || r.Keeper < 0 || r.Keeper >= players || int(r.Vacant)>>players != 0 {
		return fmt.Errorf("not a roster for %d players", players)
	}
	for slot, seat := range r.Seats {
		if seat.Peer != "" && r.SlotOf(seat.Peer) != slot {
			return errors.New("a peer has two seats")
		}
		if err := checkText("a player's name", seat.Name); err != nil {
			return err
		}
	}
	return nil
}
