package rollback_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
	"github.com/lanspread/lanspread/protocols/rollback/internal/sim"
)

const (
	ms     = time.Millisecond
	second = time.Second
	frame  = time.Second / 60
)

// finish plays the match to its end, and checks that the given peers agree: by default, all that have not crashed.
func finish(t testing.TB, w *sim.World, ids ...int) {
	t.Helper()
	w.Run(time.Hour)
	var nodes []*sim.Node
	for _, id := range ids {
		nodes = append(nodes, w.Nodes[id])
	}
	for _, node := range w.Nodes {
		if len(ids) == 0 && node != nil && !node.Crashed {
			nodes = append(nodes, node)
		}
	}
	if err := w.Agree(nodes...); err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// faultAt makes a game go wrong each time that it plays one of the frames.
func faultAt(frames ...int) func(int) uint64 {
	return func(frame int) uint64 {
		if slices.Contains(frames, frame) {
			return 1
		}
		return 0
	}
}

func jumping(input []byte) bool { return len(input) > 0 && input[0]&1 == 1 }

// readJump reads one bit of an input, through a predicate.
func readJump(inputs *rollback.Inputs, slot int) []byte {
	if inputs.Test(slot, jumping) {
		return []byte{1}
	}
	return nil
}

// absences lists the frames in a node's records at which a player gave no input, apart from those of the input delay.
func absences(w *sim.World, node *sim.Node, slot int) (frames []int) {
	for _, record := range node.Records {
		if record.Frame >= w.Config.InputDelay && len(record.Inputs[slot]) == 0 {
			frames = append(frames, record.Frame)
		}
	}
	return frames
}

func between[T int | time.Duration](t testing.TB, what string, got, low, high T) {
	t.Helper()
	if got < low || got > high {
		t.Errorf("%s: got %v, want from %v to %v", what, got, low, high)
	}
}

// only returns a node's one event of a kind.
func only(t testing.TB, node *sim.Node, kind rollback.EventKind) rollback.Event {
	t.Helper()
	events := node.Seen(kind)
	if len(events) != 1 {
		t.Fatalf("peer %d has %d %s events: %+v", node.ID, len(events), kind, events)
	}
	return events[0]
}

// counting gives every frame an input of its own, so that no prediction is right.
func counting(slot, _, frame int) []byte { return []byte{byte(slot), byte(frame)} }

// runUntil goes on a millisecond at a time until a condition holds.
func runUntil(t testing.TB, w *sim.World, condition func() bool) {
	t.Helper()
	for deadline := w.Now + time.Minute; !condition(); {
		if done := w.Run(w.Now + ms); done && !condition() || w.Now > deadline {
			t.Fatal("the condition never held")
		}
	}
}

func frames(count int) time.Duration { return time.Duration(count) * frame }
