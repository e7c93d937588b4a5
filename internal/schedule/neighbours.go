package schedule

import "time"

// A swarm is a random graph with few links at each node, so that a node's control traffic does not
// grow with the party.
const (
	// MaxNeighbours is the most links of one node in one swarm.
	MaxNeighbours = 32
	// A fetcher makes links until it has this many to other fetchers, and to whole copies.
	wantedFetchers = 10
	wantedSeeds    = 6
	// After StarveTime with nothing arriving, a fetcher looks beyond those.
	StarveTime = 3 * time.Second
)

// Candidate is a peer that holds some of the game.
type Candidate struct {
	Whole, Near, Linked bool
	// Shunned is set if it may not be asked now.
	Shunned bool
	// Senior is set if its ID is below ours.
	Senior bool
}

// Choose returns the indexes of the candidates that a fetcher should link to, taking them in their order.
//
// Of the fetchers on one network only the most senior links to other networks, and only to whole copies,
// so that a game crosses between two sites once.
func Choose(candidates []Candidate, starving bool) (chosen []int) {
	room := map[bool]int{true: wantedSeeds, false: wantedFetchers}
	gateway := true
	for _, c := range candidates {
		if c.Linked {
			room[c.Whole]--
		}
		gateway = gateway && (!c.Near || !c.Whole && !c.Senior)
	}
	if starving {
		room[true], room[false] = max(room[true], 1), max(room[false], 1)
	}
	for i, c := range candidates {
		if !c.Linked && !c.Shunned && room[c.Whole] > 0 && (c.Near || starving || gateway && c.Whole) {
			room[c.Whole]--
			chosen = append(chosen, i)
		}
	}
	return chosen
}
