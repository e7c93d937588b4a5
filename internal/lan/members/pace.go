package members

import "time"

// How a member keeps up its part of the network. The mesh and the simulation both follow these.
const (
	// OwnSessions is how many standing sessions a member makes. As many are made to it, on average.
	OwnSessions = 4
	// Every RotateEvery it makes one more, with a member drawn by lot, and lets its oldest go. So each member is
	// tried about that often by somebody, and one that has gone is found out even if all its neighbours went with it.
	RotateEvery = 2 * time.Minute
)

const (
	// A member that has dialled this many others in a row in vain is probably cut off from most of the party.
	unansweredDials = 6
	// It then accuses all, which costs each one that is there a record. So it does that at most every doubtPause.
	doubtPause = 5 * time.Minute
)

// Doubt follows a member's dials of others that were drawn by lot.
type Doubt struct {
	unanswered int
	notBefore  time.Duration
}

// Answered notes a dial that worked.
func (d *Doubt) Answered() { d.unanswered = 0 }

// Unanswered notes one that failed, and reports whether all who are not in session should be accused.
func (d *Doubt) Unanswered(now time.Duration) bool {
	d.unanswered++
	if d.unanswered < unansweredDials || now < d.notBefore {
		return false
	}
	d.unanswered, d.notBefore = 0, now+doubtPause
	return true
}
