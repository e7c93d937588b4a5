package rollback

import (
	"bytes"
	"fmt"
	"time"

	"github.com/lanspread/lanspread/protocols/internal/resolve"
)

// voteTimeout is how long a desync waits for the hashes of players who could still change the verdict.
const voteTimeout = time.Second

// reportDesync reports the first frame of a divergence. The frames after it differ too, and are no news.
func (e *Engine) reportDesync(p *peer, v *view, local, remote Hash) {
	if v.desyncAt != never {
		return
	}
	ep := e.episode
	v.desyncAt = v.checked
	e.stats.Desyncs++
	e.emit(ep, Event{Kind: Desync, Peer: p.id, Frame: v.checked, Local: local, Remote: remote})
	if e.config.Dumps {
		state := ep.states.after(v.checked + 1)
		e.emit(ep, Event{Kind: StateDump, Peer: e.config.Self, Frame: state.at - 1, State: bytes.Clone(state.data)})
		if e.plays() {
			e.sendMessage(p, ep.number, &resolve.Dump{Frame: state.at - 1, State: state.data})
		}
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
	for _, p := range e.players {
		v := ep.view(p)
		if v.mismatch != statesDiffer || !e.witness(p) {
			continue
		}
		result := e.vote(ep, v.checked, e.witness)
		if !result.decided() && !v.differed.reached(e.now, voteTimeout) || result.ours && result.outright {
			continue
		}
		if e.config.OnDesync != Disconnect && ep.replayedFor != v.checked && v.checked >= ep.states.floor() {
			ep.replayedFor, e.pace.busy = v.checked, true
			return e.rewind(v.checked)
		}
		if !result.ours {
			return e.yieldTo(result.winners, v.checked)
		}
	}
	if e.fetch != nil && e.fetch.desync {
		e.fetch = nil
	}
	return nil
}

// yieldTo gives up our state for that of the largest group.
func (e *Engine) yieldTo(group []*peer, frame int) error {
	switch {
	case e.config.OnDesync == Disconnect:
		return fmt.Errorf("%w from frame %d, and the policy is to disconnect", ErrDesync, frame)
	case e.fetch == nil:
		// A snapshot from before the divergence would only replay the fault.
		e.startFetch(&fetch{desync: true, donors: group, after: frame + 1, doubtful: frame})
	case e.fetch.desync:
		e.fetch.donors = group
	}
	return nil
}
