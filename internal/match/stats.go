package match

import (
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
)

// maxListedDesyncs bounds the figures of a game that goes wrong again and again.
const maxListedDesyncs = 256

// MatchStats describe a match so far, or at its end.
type MatchStats struct {
	// Slot is this player's, or -1 for a spectator.
	Slot int `json:"slot"`
	// Frame is the newest that was played in Episode, and VerifiedFrame the newest whose hash all players share.
	Episode       int `json:"episode"`
	Frame         int `json:"frame"`
	VerifiedFrame int `json:"verified_frame"`
	// FinalHash is that of the state in which the match ended, and until then of the newest confirmed one.
	FinalHash string `json:"final_hash"`

	// The counts are over all episodes. Frames are those in the replay, which runs a few seconds behind the play.
	Frames            int `json:"frames"`
	UnconfirmedFrames int `json:"unconfirmed_frames"`
	Rollbacks         int `json:"rollbacks"`
	Stalls            int `json:"stalls"`
	Desyncs           int `json:"desyncs"`
	Resolutions       int `json:"resolutions"`
	Transfers         int `json:"transfers"`

	// InputDelay is this player's, as it is now.
	InputDelay int `json:"input_delay"`
	// Paused is set while a player has paused the match, and Missing holds the slots for which an outage waits.
	Paused  bool  `json:"paused"`
	Missing []int `json:"missing"`

	Peers []MatchPeer `json:"peers"`
	// DesyncList holds the first 256 of Desyncs.
	DesyncList []MatchDesync `json:"desync_list"`
}

// MatchDesync is a frame at which the same inputs gave us and the player in Slot different states.
type MatchDesync struct {
	Episode    int    `json:"episode"`
	Frame      int    `json:"frame"`
	Slot       int    `json:"slot"`
	PeerID     string `json:"peer_id"`
	Name       string `json:"name"`
	LocalHash  string `json:"local_hash"`
	RemoteHash string `json:"remote_hash"`
}

// MatchPeer describes the path to another player, or to a spectator, whose Slot is -1.
type MatchPeer struct {
	Slot        int     `json:"slot"`
	PeerID      string  `json:"peer_id"`
	Name        string  `json:"name"`
	RoundTripMs float64 `json:"round_trip_ms"`
	// Loss is the share of its packets that did not reach us, from 0 to 1.
	Loss float64 `json:"loss"`
	// Absent is set for a player whom the match does not wait for.
	Absent bool `json:"absent"`
	// Transport is datagram or, on TCP and over a relay, stream.
	Transport string `json:"transport"`
}

func (d *driver) noteDesync(event rollback.Event) {
	if len(d.desyncs) < maxListedDesyncs {
		other, _ := d.table.describe(rollback.PeerStats{Peer: event.Peer})
		d.desyncs = append(d.desyncs, MatchDesync{
			Episode: event.Episode, Frame: event.Frame, Slot: event.Peer, PeerID: other.PeerID, Name: other.Name,
			LocalHash: event.Local.String(), RemoteHash: event.Remote.String(),
		})
	}
}

func (d *driver) stats() MatchStats {
	s := d.engine.Stats()
	stats := MatchStats{
		Slot: d.slot, Episode: s.Episode, Frame: s.Present, VerifiedFrame: s.Verified, FinalHash: s.Hash.String(),
		Frames: s.Frames, UnconfirmedFrames: s.UnconfirmedFrames, Rollbacks: s.Rollbacks, Stalls: s.Stalls,
		Desyncs: s.Desyncs, Resolutions: s.Resolutions, Transfers: s.Transfers, InputDelay: s.InputDelay, Paused: s.Paused,
		Missing: append([]int{}, s.Missing...), Peers: []MatchPeer{}, DesyncList: append([]MatchDesync{}, d.desyncs...),
	}
	for _, path := range s.Peers {
		if described, known := d.table.describe(path); known {
			stats.Peers = append(stats.Peers, described)
		}
	}
	d.table.service.totals.note(d.table, s)
	return stats
}

// describe knows neither a slot that nobody has held nor a spectator who has gone.
func (t *table) describe(path rollback.PeerStats) (_ MatchPeer, known bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	stats := MatchPeer{Slot: -1, RoundTripMs: float64(path.RoundTrip) / float64(time.Millisecond), Loss: path.Loss, Absent: path.Absent}
	if seats := t.view.State.Roster.Seats; path.Peer < len(seats) {
		stats.Slot, stats.PeerID, stats.Name = path.Peer, seats[path.Peer].Peer.String(), seats[path.Peer].Name
	}
	if c := t.numberedLocked(path.Peer); c != nil {
		stats.PeerID, stats.Name, stats.Transport = c.id.String(), c.wish.Name, c.transport
	}
	return stats, stats.PeerID != ""
}
