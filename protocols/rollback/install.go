package rollback

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/lanspread/lanspread/protocols/internal/resolve"
)

// A game that needs maxRepairs transfers within repairWindow is not deterministic, and no transfer will mend it.
const (
	maxRepairs   = 3
	repairWindow = time.Minute
)

// install switches to a snapshot that has been checked.
func (e *Engine) install(f *fetch) error {
	s := f.snapshot
	if f.episode != e.episode.number {
		e.closeEpisode()
		e.previous, e.episode = nil, e.newEpisode(f.episode)
	}
	ep := e.episode
	if len(ep.states.list) == 0 {
		if err := e.game.Start(ep.number); err != nil {
			return gameError("start", 0, err)
		}
	}
	if err := e.game.Load(s.State); err != nil {
		return gameError("load", s.To(), err)
	}
	e.export(min(s.From, ep.frames.To()), min(f.doubtful, e.corroborated()))
	e.noteEntry(s)
	if e.blank {
		ep.settled, ep.first = s.To(), s.To()
	}
	ep.adopt(s)
	if err := e.keepSnapshot(s); err != nil {
		return err
	}
	e.fetch, e.blank, e.pace.news = nil, false, true
	e.watch.stalled.run(e.now, false)
	e.watch.stranded.run(e.now, false)
	if f.join {
		e.takeSeats()
	}
	e.stats.Transfers++
	e.emit(ep, Event{Kind: Transferred, Peer: f.donor.id, Frame: s.To() - 1})
	if !ep.started {
		ep.started = true
		e.emit(ep, Event{Kind: EpisodeStarted, Frame: ep.settled})
	}
	if f.desync {
		return e.countRepair(f)
	}
	return nil
}

// keepSnapshot saves the state that the game has just loaded. Only now can a Keeper's checksum of it be checked.
func (e *Engine) keepSnapshot(s *resolve.Snapshot) error {
	ep, at := e.episode, s.To()
	if e.keeper == nil {
		ep.states.list = []saved{{at: at, data: s.State}}
		return nil
	}
	if err := e.save(at); err != nil || !e.hasHash(s) {
		return err
	}
	hash, err := e.hashOf(ep.states.before(at))
	if want := Hash(s.At(at).State); err == nil && hash != want {
		return gameError("load", at, fmt.Errorf("a state with the checksum %v has %v once it is loaded", want, hash))
	}
	return err
}

// adopt makes a snapshot's history ours, with its records, so that our export shows the match as the others played it.
// The inputs that we hold beyond it stay.
func (ep *episode) adopt(s *resolve.Snapshot) {
	at := s.To()
	ep.void(s.From)
	ep.frames.Reset(s.From)
	ep.anchor = s.At(s.From)
	for i, record := range s.Records {
		// The copies let go of the message, which is as large as the state.
		ep.frames.Push(frame{record: bytes.Clone(record), over: s.Over && s.From+i == at-1, hashed: true, point: s.At(s.From + i + 1)})
	}
	for slot, track := range s.Tracks {
		track.Runs = slices.Clone(track.Runs)
		for i := range track.Runs {
			track.Runs[i].Value = bytes.Clone(track.Runs[i].Value)
		}
		if own := &ep.tracks[slot]; own.From <= at {
			track.Replace(own.Slice(at, own.To))
		}
		ep.tracks[slot] = track
	}
	ep.states, ep.loading = states{}, false
	ep.absentBefore, ep.absentTo, ep.dirty, ep.resolution = s.Absent, max(ep.absentTo, at), never, nil
	ep.present, ep.confirmed, ep.settled = max(ep.present, at), at, max(ep.settled, s.From)
	ep.final, ep.witnessed, ep.rostered = max(ep.final, at), max(ep.witnessed, at), max(ep.rostered, ep.settled)
	ep.verified = min(ep.verified, at)
}

// takeSeats learns from a snapshot who is absent and who has left. We ourselves are away until we have caught up.
func (e *Engine) takeSeats() {
	ep := e.episode
	e.away, ep.rostered = e.plays(), ep.confirmed
	for slot := range e.seats {
		frames, _ := ep.absence(slot, ep.confirmed)
		e.seats[slot] = seat{sealing: frames > 0, left: frames >= leaveFrames}
	}
}

func (e *Engine) countRepair(f *fetch) error {
	e.repairs = append(slices.DeleteFunc(e.repairs, func(at time.Duration) bool { return e.now-at >= repairWindow }), e.now)
	if len(e.repairs) < maxRepairs {
		return nil
	}
	verdict := "; the game is not deterministic on this PC"
	if f.tie {
		verdict = tieWords
	}
	return fmt.Errorf("%w: it needed %d transfers within a minute, the last for frame %d%s", ErrDesync, maxRepairs, f.after-1, verdict)
}
