package rollback

import (
	"bytes"
	"fmt"

	"github.com/lanspread/lanspread/protocols/internal/resolve"
)

// reportDesync reports the first frame of a divergence. The frames after it differ too, and are no news.
func (e *Engine) reportDesync(p *peer, v *view, local, remote Hash) {
	if v.desyncAt != never {
		return
	}
	ep := e.episode
	v.desyncAt = v.checked
	e.stats.Desyncs++
	e.emit(ep, Event{Kind: Desync, Peer: p.id, Frame: v.checked, Local: local, Remote: remote})
	e.dump(ep, p, v.checked)
}

// dump reports our state after a frame, or the next that we still have, and sends it to the player who differs.
func (e *Engine) dump(ep *episode, p *peer, frame int) {
	v := ep.view(p)
	if !e.config.Dumps || !ep.started || frame < v.dumped {
		return
	}
	state := ep.states.after(frame + 1)
	v.dumped = max(state.at, frame+1)
	e.emit(ep, Event{Kind: StateDump, Peer: e.config.Self, Frame: state.at - 1, State: bytes.Clone(state.data)})
	if e.plays() {
		e.sendMessage(p, ep.number, &resolve.Dump{Frame: max(state.at-1, 0), State: state.data})
	}
}

// noteDump takes a player's dump. If that player mended itself before we saw its hash, this is how we learn to send ours.
func (e *Engine) noteDump(ep *episode, p *peer, dump *resolve.Dump) {
	if ep == nil || !e.config.Dumps || !p.player {
		return
	}
	e.emit(ep, Event{Kind: StateDump, Peer: p.id, Frame: dump.Frame, State: dump.State})
	if ep.view(p).desyncAt == never && dump.Frame < ep.confirmed {
		e.dump(ep, p, dump.Frame)
	}
}

// paused reports whether the Pause policy holds the match.
func (e *Engine) paused() bool {
	if e.config.OnDesync != Pause {
		return false
	}
	for _, p := range e.players {
		if v := e.episode.view(p); v.desyncAt != never && v.mismatch != logsDiffer && e.witness(p) && e.reachable(p) {
			return true
		}
	}
	return false
}

// repair reconciles logs by checkpoints, and then states: by one re-simulation, or else by a transfer.
func (e *Engine) repair() error {
	ep := e.episode
	if err := e.resolveCheckpoints(); err != nil || ep.resolution != nil || ep.replaying() {
		return err
	}
	undecided := false
	for _, p := range e.players {
		v := ep.view(p)
		if v.mismatch != statesDiffer || !e.witness(p) {
			continue
		}
		result := e.vote(ep, v.checked, e.voter)
		if result.ours() && result.outright() {
			continue
		}
		// A player who could still change the verdict gets as long as it takes them to give up.
		if !result.decided() && !v.differed.reached(e.now, e.config.StallTimeout) {
			undecided = true
			continue
		}
		if e.config.OnDesync != Disconnect && e.fetch == nil && v.replayed != v.desyncAt && v.checked >= ep.states.floor() {
			return e.replayFor(v.checked)
		}
		if !result.ours() {
			return e.yieldTo(result.group(0).peers, v.checked)
		}
	}
	if e.fetch != nil && e.fetch.desync && !undecided {
		e.fetch = nil
	}
	return nil
}

// replayFor re-simulates from a frame. That is the one attempt for every desync that is open from there on.
func (e *Engine) replayFor(frame int) error {
	for _, p := range e.players {
		if v := e.episode.view(p); v.checked >= frame {
			v.replayed = v.desyncAt
		}
	}
	e.pace.busy = true
	return e.rewind(frame)
}

// yieldTo gives up our state for that of the largest group.
func (e *Engine) yieldTo(group []*peer, frame int) error {
	switch {
	case e.config.OnDesync == Disconnect:
		e.episode.doubtful = frame
		return fmt.Errorf("%w from frame %d, and the policy is to disconnect", ErrDesync, frame)
	case e.fetch == nil:
		// A snapshot from before the divergence would only replay the fault.
		e.startFetch(&fetch{desync: true, donors: group, after: frame + 1, doubtful: frame})
	case e.fetch.desync:
		e.fetch.donors = group
	}
	return nil
}
