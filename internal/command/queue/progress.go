package queue

import (
	"sync"
	"time"

	"github.com/lanspread/lanspread/internal/base/pace"
	"github.com/lanspread/lanspread/internal/base/phase"
)

// rateMemory is how long the rate remembers, so that the time left does not jump with each chunk.
const rateMemory = 2 * time.Second

// Operation is a command at work on a game.
type Operation struct {
	Game string `json:"game"`
	// Kind is the verb, such as KindGet.
	Kind string `json:"kind"`
	// Phase is the step that it is at, such as PhaseDownloading.
	Phase string `json:"phase"`
	// Done and Total are bytes of this phase. Total is 0 while it is unknown.
	Done  int64 `json:"done"`
	Total int64 `json:"total"`
	// Rate is bytes a second, lately.
	Rate int64 `json:"rate"`
	// Stalled says why nothing is moving, or is empty.
	Stalled string `json:"stalled"`
	// Map divides a download into up to 256 equal parts, with a digit for each: 0 for none of it, 9 for all.
	Map     string   `json:"map,omitempty"`
	Senders []Sender `json:"senders"`
	// Overall is set while the operation is a part of Install or Play.
	Overall *Overall `json:"overall,omitempty"`
}

// Overall is how far a game's download and install are together.
type Overall struct {
	// Fraction goes from 0 to 1, and never back.
	Fraction float64 `json:"fraction"`
	// SecondsLeft is 0 while it is unknown.
	SecondsLeft int64 `json:"seconds_left"`
}

// Sender is a peer that has sent a part of a download.
type Sender struct {
	PeerID string `json:"peer_id"`
	Name   string `json:"name"`
	Bytes  int64  `json:"bytes"`
	Rate   int64  `json:"rate"`
}

// Progress is where an operation says how far it is. It is safe for concurrent use.
type Progress struct {
	mu    sync.Mutex
	now   Operation
	meter pace.Meter
}

func newProgress(request Request) *Progress {
	p := &Progress{now: Operation{Game: request.Game}}
	p.begin(request.Kind)
	return p
}

func (p *Progress) begin(kind string) {
	p.edit(func() { p.now.Kind = kind })
	p.Phase(phase.Queued, 0)
}

func (p *Progress) edit(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
}

// Phase starts a step of total bytes, or of unknown length if that is 0.
func (p *Progress) Phase(name string, total int64) { p.Resume(name, 0, total) }

// Resume is Phase for a step of which some was done before, which does not count towards the rate.
func (p *Progress) Resume(name string, done, total int64) {
	p.edit(func() {
		p.now = Operation{Game: p.now.Game, Kind: p.now.Kind, Phase: name, Done: done, Total: total, Senders: []Sender{}}
		p.meter = pace.Start(time.Now(), done, rateMemory)
	})
}

// Add counts bytes of the step as done.
func (p *Progress) Add(bytes int64) { p.edit(func() { p.now.Done += bytes }) }

// Stall says why the step stands still, or with "" that it goes on.
func (p *Progress) Stall(reason string) { p.edit(func() { p.now.Stalled = reason }) }

// Arrived says how much of a download is here, which parts, and from whom.
func (p *Progress) Arrived(done int64, parts string, senders []Sender) {
	p.edit(func() { p.now.Done, p.now.Map, p.now.Senders = done, parts, senders })
}

func (p *Progress) measure(now time.Time) {
	p.edit(func() {
		p.meter.Note(now, p.now.Done)
		p.now.Rate = p.meter.Rate()
	})
}

func (p *Progress) snapshot() (now Operation) {
	p.edit(func() { now = p.now })
	return now
}
