package rollback

import "github.com/lanspread/lanspread/protocols/rollback/internal/packet"

// tally is how the players' hashes of one frame fall into groups.
type tally struct {
	state    uint64  // the hash of the largest group; of equally large ones, that with the most senior player
	winners  []*peer // that group, without ourselves
	ours     bool    // the hash is ours
	outright bool    // more than half of the voters have it
	missing  int     // voters who have not reported the frame
	disputed int     // voters who played it with other inputs, and so abstain
}

func (t *tally) decided() bool { return t.outright || t.missing == 0 }

// ballot is one player's hash. The peer is nil for ourselves.
type ballot struct {
	peer  *peer
	state uint64
	rank  int
}

// vote groups the hashes of a confirmed frame: ours, if we are a player, and those of the voters.
func (e *Engine) vote(ep *episode, frame int, votes func(*peer) bool) tally {
	var result tally
	var ballots []ballot
	own := ep.point(frame + 1)
	if e.plays() {
		ballots = append(ballots, ballot{state: own.State, rank: rank(e.config.Self, e.config.Join)})
	}
	for _, p := range e.players {
		switch v := ep.view(p); {
		case !votes(p) || frame < v.status.Oldest:
		case !v.reports.Has(frame) || !v.reports.At(frame).known:
			result.missing++
		case v.reports.At(frame).point.Log != own.Log:
			result.disputed++
		default:
			ballots = append(ballots, ballot{peer: p, state: v.reports.At(frame).point.State, rank: rank(p.id, p.flags.Has(packet.Late))})
		}
	}
	state, size := largestGroup(ballots)
	result.state, result.ours = state, state == own.State || size == 0
	result.outright = 2*size > len(ballots)+result.missing+result.disputed
	for _, b := range ballots {
		if b.state == state && b.peer != nil {
			result.winners = append(result.winners, b.peer)
		}
	}
	return result
}

func largestGroup(ballots []ballot) (state uint64, size int) {
	senior := 0
	for _, b := range ballots {
		count := 0
		for _, other := range ballots {
			if other.state == b.state {
				count++
			}
		}
		if count > size || count == size && b.rank < senior {
			state, size, senior = b.state, count, b.rank
		}
	}
	return state, size
}
