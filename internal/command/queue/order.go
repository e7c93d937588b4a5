package queue

import (
	"context"
	"slices"
)

// place keeps the rank of a command that has several steps, such as an install and a start.
type place struct {
	game string
	rank int
	// step is the operation that the command last entered.
	step *operation
}

type placeKey struct{}

// Reserve keeps a command's place among those on the game until release is called. What is run with the
// returned context comes before all that others ask for later, which cannot slip in between two steps.
func (r *Runner) Reserve(ctx context.Context, game string) (_ context.Context, release func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.placeIn(ctx, game) != nil {
		return ctx, func() {} // this is a step of a longer command
	}
	mine := &place{game: game, rank: r.nextRank()}
	r.places = append(r.places, mine)
	return context.WithValue(ctx, placeKey{}, mine), func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.places = slices.DeleteFunc(r.places, func(other *place) bool { return other == mine })
		r.advance()
	}
}

// The rest of this file needs the Runner's lock.

func (r *Runner) nextRank() int {
	r.ranks++
	return r.ranks
}

func (r *Runner) placeIn(ctx context.Context, game string) *place {
	if held, ok := ctx.Value(placeKey{}).(*place); ok && held.game == game && slices.Contains(r.places, held) {
		return held
	}
	return nil
}

// joinable returns the operation that a request of that rank may join, or nil. That is only ever the one just
// before it: past another, it would be undone by what was asked for earlier.
func (r *Runner) joinable(request Request, rank int) *operation {
	var last *operation
	for _, op := range r.operations {
		if op.Game == request.Game && op.rank <= rank && op.ctx.Err() == nil {
			last = op
		}
	}
	if last == nil || last.Kind != request.Kind || request.Key != "" && request.Key != last.Key {
		return nil
	}
	isBetween := func(p *place) bool {
		return p.game == last.Game && last.rank < p.rank && p.rank < rank && p.step != last
	}
	if slices.ContainsFunc(r.places, isBetween) {
		return nil
	}
	return last
}

// line puts an operation behind all of its rank and those before it.
func (r *Runner) line(op *operation) {
	at := len(r.operations)
	for at > 0 && r.operations[at-1].rank > op.rank {
		at--
	}
	r.operations = slices.Insert(r.operations, at, op)
	r.advance()
}

// advance gives each game's first operation its turn, unless an earlier command may still take a step.
func (r *Runner) advance() {
	seen := map[string]bool{}
	for _, op := range r.operations {
		isEarlier := func(p *place) bool { return p.game == op.Game && p.rank < op.rank }
		if !seen[op.Game] && !slices.ContainsFunc(r.places, isEarlier) {
			op.admit()
		}
		seen[op.Game] = true
	}
}
