package link

import (
	"testing"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback/internal/packet"
)

func TestArrivals(t *testing.T) {
	var l Link
	for i, step := range []struct {
		life uint16
		seq  uint64
		want Arrival
		loss float64
	}{
		{1, 11, Newest, 0},
		{1, 14, Newest, 0.5},
		{1, 14, Duplicate, 0.5},
		{1, 12, Reordered, 0.25},
		{1, 12, Duplicate, 0.25},
		{2, 1, Restarted, 0},
		{1, 15, Duplicate, 0},
		{2, 128, Newest, 126.0 / 128},
		{2, 2, Duplicate, 126.0 / 128},
	} {
		if got := l.Arrive(time.Hour, &packet.Packet{Life: step.life, Seq: step.seq}); got != step.want || l.Loss() != step.loss {
			t.Fatalf("step %d: arrival %d, loss %v", i, got, l.Loss())
		}
	}
}

func TestRoundTripLeavesOutTheTimeHeldAndSurvivesTheWrap(t *testing.T) {
	var a, b Link
	var ping, pong packet.Packet
	start := 1<<32*time.Microsecond - time.Millisecond
	a.Stamp(start, &ping)
	b.Arrive(time.Hour, &ping)
	b.Stamp(time.Hour+15*time.Millisecond, &pong)
	a.Arrive(start+19*time.Millisecond, &pong)
	if a.RoundTrip != 4*time.Millisecond || a.EchoAt == 0 || b.EchoAt != 0 {
		t.Errorf("%+v and %+v", a, b)
	}
}
