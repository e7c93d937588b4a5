package rollback

import "github.com/lanspread/lanspread/protocols/internal/inputlog"

// ForceAbsence rewrites the log as if this peer alone had sealed a frame.
func (e *Engine) ForceAbsence(slot, frame int) {
	e.episode.replace(slot, inputlog.Absence(frame, frame+1))
}

// Footprint counts the frames, inputs, states and hashes that the engine holds.
func (e *Engine) Footprint() int {
	ep := e.episode
	items := ep.frames.To() - ep.frames.From() + len(ep.states.list)
	for _, track := range ep.tracks {
		items += len(track.Runs)
	}
	for _, v := range ep.views {
		if v != nil {
			items += v.reports.To() - v.reports.From()
		}
	}
	return items
}
