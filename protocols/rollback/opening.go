package rollback

import (
	"bytes"

	"github.com/lanspread/lanspread/protocols/internal/inputlog"
	"github.com/lanspread/lanspread/protocols/internal/resolve"
	"github.com/lanspread/lanspread/protocols/rollback/internal/packet"
)

// pursueOpening gets the state from which everyone begins: from a player who has it, or else from our own game.
func (e *Engine) pursueOpening() error {
	ep := e.episode
	var holders []*peer
	for _, p := range e.players {
		if e.ready(p) && !p.flags.Has(packet.Blank|packet.Goodbye) {
			holders = append(holders, p)
		}
	}
	switch {
	case e.fetch != nil && !e.fetch.opening:
	case len(holders) > 0 && e.fetch != nil:
		e.fetch.donors = holders
	case len(holders) > 0:
		e.startFetch(&fetch{opening: true, donors: holders, doubtful: never})
	case e.givesOpening():
		state, err := e.bytesOf(ep.states.before(0))
		if err != nil {
			return err
		}
		return e.open(state)
	}
	return e.checkIsolation()
}

// givesOpening reports whether a majority is here, and no lower slot is here or still to be waited for.
func (e *Engine) givesOpening() bool {
	for _, p := range e.players {
		if p.id < e.config.Self && e.witness(p) && (e.arrived(p) || !e.waitedToStart()) {
			return false
		}
	}
	return e.plays() && e.isMajority(e.arrived)
}

// open makes a state the episode's first. Its giver loads it too, in case loading leaves a trace in the game.
func (e *Engine) open(state []byte) error {
	ep := e.episode
	if err := e.game.Load(state); err != nil {
		return gameError("load", 0, err)
	}
	ep.opening = append([]byte{}, state...)
	ep.loading, ep.entry, ep.states = false, &saved{data: ep.opening}, states{}
	e.fetch, e.pace.news, e.pace.busy = nil, true, true
	return e.save(0)
}

// asksForOpening tells that request from the others, which all want a state after some frame.
func asksForOpening(request *resolve.Request) bool { return !request.Join && request.After == 0 }

func (ep *episode) openingSnapshot() *resolve.Snapshot {
	if ep.opening == nil {
		return nil
	}
	history := resolve.History{Points: make([]resolve.Point, 1), Tracks: make([]inputlog.Track, len(ep.tracks))}
	return &resolve.Snapshot{History: history, Absent: ep.absentBefore, State: ep.opening}
}

// noteEntry keeps a snapshot's state for the export, if our records will have a gap before it.
func (e *Engine) noteEntry(s *resolve.Snapshot) {
	ep := e.episode
	outdated := ep.entry != nil && ep.entry.at > 0
	switch {
	case s.To() == 0 && !e.config.HostState:
		ep.entry = nil // Start leads there, and so our export is the same as the others'
	case e.blank || ep.loading || outdated || s.From > ep.frames.To():
		ep.entry = &saved{at: s.To(), data: bytes.Clone(s.State)}
	}
}
