package members

import "time"

// How a member keeps up its part of the network. The mesh and the simulation both follow these.
const (
	// OwnSessions is how many standing sessions a member makes. As many are made to it, on average.
	OwnSessions = 4
	// Every RotateEvery it makes one more, with a member drawn by lot, and lets its oldest go. So each member is
	// tried about that often by somebody, and one that has gone is found out even if all its neighbours went with it.
	RotateEvery = 2 * time.Minute
	// QuickCompare is the least time between two comparisons, and slowCompare the most, on average.
	QuickCompare = 500 * time.Millisecond
	slowCompare  = 15 * time.Second
)

// ComparePause returns the mean time until the next comparison. It doubles while they bring no news.
func ComparePause(last time.Duration, news bool) time.Duration {
	if news {
		return QuickCompare
	}
	return min(2*max(last, QuickCompare), slowCompare)
}
