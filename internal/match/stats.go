package match

import (
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
)

// Stats are the engine's figures, with the peers named.
type Stats struct {
	rollback.Stats
	Slot  int
	Peers []PeerStats
}

// PeerStats describe the path to one peer.
type PeerStats struct {
	Slot        int
	PeerID      string
	Name        string
	RoundTripMs float64
	Loss        float64
	Absent      bool
	Transport   string
}

func (d *driver) stats() Stats {
	stats := Stats{Stats: d.engine.Stats(), Slot: d.slot}
	for _, path := range stats.Stats.Peers {
		if described, known := d.table.describe(path); known {
			stats.Peers = append(stats.Peers, described)
		}
	}
	return stats
}

// describe knows neither a slot that nobody has held nor a spectator who has gone.
func (t *table) describe(path rollback.PeerStats) (_ PeerStats, known bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	stats := PeerStats{Slot: -1, RoundTripMs: float64(path.RoundTrip) / float64(time.Millisecond), Loss: path.Loss, Absent: path.Absent}
	if seats := t.view.State.Roster.Seats; path.Peer < len(seats) {
		stats.Slot, stats.PeerID, stats.Name = path.Peer, seats[path.Peer].Peer.String(), seats[path.Peer].Name
	}
	if c := t.numberedLocked(path.Peer); c != nil {
		stats.PeerID, stats.Name, stats.Transport = c.id.String(), c.wish.Name, c.transport
	}
	return stats, stats.PeerID != ""
}
