package nomad

import "slices"

// maxHistory covers the changes of one round trip. Past it a diff starts from state 0, which costs
// bytes but never correctness.
const maxHistory = 8

// history is a bounded list of states by rising number.
type history[S any] []Numbered[S]

// find returns the state with that number, or else state 0 and false.
func (h history[S]) find(number uint64) (Numbered[S], bool) {
	for _, state := range h {
		if state.Number == number && number != 0 {
			return state, true
		}
	}
	return Numbered[S]{}, number == 0
}

func (h history[S]) newest() Numbered[S] {
	if len(h) == 0 {
		return Numbered[S]{}
	}
	return h[len(h)-1]
}

// from forgets the states below number.
func (h history[S]) from(number uint64) history[S] {
	return slices.DeleteFunc(h, func(state Numbered[S]) bool { return state.Number < number })
}

// with adds a newer state, at the cost of the oldest if there is no room.
func (h history[S]) with(state Numbered[S]) history[S] {
	if len(h) == maxHistory {
		h = slices.Delete(h, 0, 1)
	}
	return append(h, state)
}
