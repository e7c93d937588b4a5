package wire

import (
	"bytes"
	"slices"
	"testing"
	"time"
)

// timed notes how many bytes it held whenever its deadline moved.
type timed struct {
	bytes.Buffer
	held []int
}

func (s *timed) SetDeadline(time.Time) error {
	s.held = append(s.held, s.Len())
	return nil
}

func TestTheDeadlineMovesOnWithEachStep(t *testing.T) {
	stream, payload := &timed{}, bytes.Repeat([]byte("abcde"), 5)
	out := &Paced{Stream: stream, Step: 10}
	if err := out.WriteFrame(payload); err != nil || !slices.Equal(stream.held, []int{0, 10, 20}) {
		t.Errorf("writing: %v, with deadlines at %v", err, stream.held)
	}
	stream.held = nil
	got, err := ReadFrame(&Paced{Stream: stream, Step: 10}, len(payload))
	if err != nil || !bytes.Equal(got, payload) || !slices.Equal(stream.held, []int{26, 16, 6}) {
		t.Errorf("reading: %q and %v, with deadlines at %v", got, err, stream.held)
	}
}
