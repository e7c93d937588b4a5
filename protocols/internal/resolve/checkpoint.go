// Package resolve is the checkpoint protocol without I/O: its messages, the resolution algorithm and the watermark.
//
// Every position is a count of frames, so a range is half open and position n is the moment after frame n-1.
package resolve

import (
	"github.com/lanspread/lanspread/protocols/internal/codec"
	"github.com/lanspread/lanspread/protocols/internal/inputlog"
)

// Never is a position beyond every frame.
const Never = codec.MaxFrame

// Point identifies a position: the hash of the state, and the chained digest of all inputs that led to it.
// Position 0 is the zero Point.
type Point struct{ State, Log uint64 }

// History is a stretch of finalized frames.
type History struct {
	From   int
	Points []Point          // of the positions From to To, both included
	Tracks []inputlog.Track // by slot, over [From, To)
}

// To is the position at which the history ends.
func (h *History) To() int { return h.From + len(h.Points) - 1 }

// At returns the point of a position within the history.
func (h *History) At(position int) Point { return h.Points[position-h.From] }

func (h *History) slice(from, to int) []inputlog.Track {
	tracks := make([]inputlog.Track, len(h.Tracks))
	for slot := range tracks {
		tracks[slot] = h.Tracks[slot].Slice(from, to)
	}
	return tracks
}

// Checkpoint is a peer's history above the watermark. Its tracks hold corroborated inputs only: the others show as absent.
type Checkpoint struct {
	History
	Seq       uint64 // rises with each checkpoint of its sender
	Reply     bool   // it answers a checkpoint, and is not answered by one
	Spectator bool   // its sender always follows
	Rank      int    // seniority: the lower wins
	Oldest    int    // the sender has no history below
	Settled   int    // the frames below are exported, by the sender or by one whom it follows
	// Uncorroborated is the first frame with an input that the sender alone is known to hold, or Never.
	Uncorroborated int
}

// newestMatch finds the newest position in [low, high] at which two histories are the same, or -1.
func newestMatch(a, b *History, low, high int, same func(a, b Point) bool) int {
	for position := high; position >= low; position-- {
		if same(a.At(position), b.At(position)) {
			return position
		}
	}
	return -1
}

func samePoint(a, b Point) bool  { return a == b }
func sameLog(a, b Point) bool    { return a.Log == b.Log }
func otherState(a, b Point) bool { return a.State != b.State }
