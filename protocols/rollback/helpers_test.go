package rollback_test

import (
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
		for _, bad := range frames {
			if frame == bad {
				return 1
			}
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
