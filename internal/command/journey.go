package command

import (
	"math"
	"time"

	"github.com/lanspread/lanspread/internal/base/pace"
	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
)

const (
	// paceMemory is longer than that of an operation's rate, since unpacking that follows a download comes in bursts.
	paceMemory = 4 * time.Second
	// assumedUnpackRate stands in until unpacking has shown its own. It is about that of a compressed package on a laptop.
	assumedUnpackRate = 80 << 20
)

// journey is a game's way from wherever it is to installed. It spans the operations get and install, so that
// the user sees one bar and one time left.
type journey struct {
	download, unpack leg
	// fetches is set once a download is a part of it, and shown is the furthest that the bar has been.
	fetches bool
	shown   float64
}

// beginJourney counts a call of Install.
func (c *Commands) beginJourney(id string) (end func()) {
	c.states.edit(id, func(s *state) {
		if s.installers == 0 {
			s.journey = journey{}
		}
		s.installers++
	})
	return func() { c.states.edit(id, func(s *state) { s.installers-- }) }
}

// place adds to an operation how far its game's journey is, if it is a part of one.
func (c *Commands) place(op queue.Operation) queue.Operation {
	if c.states.of(op.Game).installers > 0 && (op.Kind == KindGet || op.Kind == KindInstall) {
		c.states.edit(op.Game, func(s *state) { op.Overall = s.journey.advance(op, time.Now()) })
	}
	return op
}

func (j *journey) advance(op queue.Operation, now time.Time) *queue.Overall {
	switch {
	case op.Phase == phase.Downloading:
		j.fetches = true
		j.download.note(now, op.Done, op.Total)
	case op.Phase == phase.Extracting:
		j.download.finished = true
		j.unpack.note(now, max(op.Done, j.unpack.done), op.Total)
	case op.Phase == phase.Finishing && op.Kind == KindInstall:
		j.download.finished = true
		j.unpack.finished = true
	case op.Phase == phase.Finishing:
		j.download.finished = true
	}
	fraction := j.unpack.fraction()
	if j.fetches {
		fraction = (j.download.fraction() + fraction) / 2
	}
	j.shown = max(j.shown, fraction)
	overall := &queue.Overall{Fraction: j.shown}
	if op.Stalled == "" {
		overall.SecondsLeft = int64(math.Ceil(j.left().Round(time.Millisecond).Seconds()))
	}
	return overall
}

// left is 0 while nothing can be said.
func (j *journey) left() time.Duration {
	download, known := j.download.left()
	if j.fetches && !known {
		return 0
	}
	if unpack, known := j.unpack.left(); known {
		return max(download, unpack)
	}
	return download + pace.TimeFor(max(j.download.total, j.unpack.total), assumedUnpackRate)
}

// leg is how far a part of a journey is, and how fast it has lately gone.
type leg struct {
	done, total     int64
	begun, finished bool
	meter           pace.Meter
}

func (l *leg) note(now time.Time, done, total int64) {
	if !l.begun || total != l.total || done < l.done {
		*l = leg{begun: true, meter: pace.Start(now, done, paceMemory)}
	}
	l.done, l.total = done, total
	l.meter.Note(now, done)
}

func (l *leg) fraction() float64 {
	if l.finished {
		return 1
	}
	return float64(l.done) / float64(max(1, l.total))
}

func (l *leg) left() (left time.Duration, known bool) {
	if l.finished || l.meter.Rate() == 0 {
		return 0, l.finished
	}
	return pace.TimeFor(l.total-l.done, l.meter.Rate()), true
}
