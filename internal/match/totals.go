package match

import (
	"sync"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
)

// Totals are the figures of all of a node's matches, as of their last half second.
type Totals struct {
	// The counts run from the node's start.
	Played, Frames, UnconfirmedFrames, Rollbacks, Stalls, Desyncs, Resolutions, Transfers int
	// The rest is of the matches that are in play: how many they are, their outages, and their worst path.
	Playing, Missing int
	RoundTrip        time.Duration
	Loss             float64
}

func (t *Totals) count(s rollback.Stats) {
	t.Played++
	t.Frames += s.Frames
	t.UnconfirmedFrames += s.UnconfirmedFrames
	t.Rollbacks += s.Rollbacks
	t.Stalls += s.Stalls
	t.Desyncs += s.Desyncs
	t.Resolutions += s.Resolutions
	t.Transfers += s.Transfers
}

type totals struct {
	mu      sync.Mutex
	ended   Totals
	playing map[*table]rollback.Stats
}

func (t *totals) note(of *table, stats rollback.Stats) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.playing[of] = stats
}

func (t *totals) retire(of *table) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ended.count(t.playing[of])
	delete(t.playing, of)
}

// Totals returns the figures so far.
func (s *Service) Totals() Totals {
	s.totals.mu.Lock()
	defer s.totals.mu.Unlock()
	sum := s.totals.ended
	for _, stats := range s.totals.playing {
		sum.count(stats)
		sum.Playing++
		sum.Missing += len(stats.Missing)
		for _, path := range stats.Peers {
			if !path.Absent {
				sum.RoundTrip, sum.Loss = max(sum.RoundTrip, path.RoundTrip), max(sum.Loss, path.Loss)
			}
		}
	}
	return sum
}
