package lobby

import (
	"encoding/json"
	"errors"
	"fmt"
)

// View is the NOMAD state that a peer shows to the others in its match.
type View struct {
	Wish   Wish
	Roster Roster
}

// ViewType is the nomad.Type of the views of a match with this many players.
type ViewType int

// viewDiff holds the parts that changed.
type viewDiff struct {
	Wish    *Wish        `json:"wish,omitempty"`
	Edition *Edition     `json:"edition,omitempty"`
	Seats   map[int]Seat `json:"seats,omitempty"`
}

func (ViewType) ID() string { return "lanspread.match.view.v1" }

func (players ViewType) Diff(from, to View) []byte {
	diff := viewDiff{Seats: map[int]Seat{}}
	if from.Wish != to.Wish {
		diff.Wish = &to.Wish
	}
	if from.Roster.Edition != to.Roster.Edition {
		diff.Edition = &to.Roster.Edition
	}
	before := players.seats(from)
	for slot, seat := range players.seats(to) {
		if seat != before[slot] {
			diff.Seats[slot] = seat
		}
	}
	data, _ := json.Marshal(diff) // nothing in it can fail to encode
	return data
}

func (players ViewType) Apply(base View, data []byte) (View, error) {
	view := base
	view.Roster.Seats = players.seats(base)
	var diff viewDiff
	if err := json.Unmarshal(data, &diff); err != nil {
		return View{}, err
	}
	if diff.Wish != nil {
		view.Wish = *diff.Wish
	}
	if diff.Edition != nil {
		view.Roster.Edition = *diff.Edition
	}
	for slot, seat := range diff.Seats {
		if slot < 0 || slot >= int(players) {
			return View{}, fmt.Errorf("there is no slot %d", slot)
		}
		view.Roster.Seats[slot] = seat
	}
	if err := errors.Join(checkText("a player's name", view.Wish.Name), view.Roster.validate(int(players))); err != nil {
		return View{}, err
	}
	return view, nil
}

// seats returns a copy of a view's seats, of which the empty view has none.
func (players ViewType) seats(view View) []Seat {
	seats := make([]Seat, players)
	copy(seats, view.Roster.Seats)
	return seats
}
