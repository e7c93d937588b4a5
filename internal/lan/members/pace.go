package members

import "time"

// How a member keeps up its part of the network. The mesh and the simulation both follow these.
const (
	// OwnSessions is how many standing sessions a member makes. As many are made to it, on average.
	OwnSessions = 6
	// Every RotateEvery it makes one more, with a member drawn by lot, and lets its oldest go. So each member is
	// tried about that often by somebody, and one that has gone is found out even if all its neighbours went with it.
	RotateEvery = time.Minute
	// It compares with a neighbour every SlowCompare, and every QuickCompare while that brings news.
	SlowCompare  = 10 * time.Second
	QuickCompare = time.Second
)
