package pace

import (
	"math"
	"testing"
	"time"
)

func TestTheRateFollowsAChangeWithinItsMemory(t *testing.T) {
	start := time.Now()
	meter := Start(start, 5000, 2*time.Second)
	for _, step := range []struct {
		after       time.Duration
		count, rate int64
	}{
		{time.Millisecond, 5900, 0}, {time.Second, 6000, 1000}, {2 * time.Second, 9000, 2000}, {time.Minute, 9000, 0}, {2 * time.Minute, 0, 0},
	} {
		meter.Note(start.Add(step.after), step.count)
		if meter.Rate() != step.rate {
			t.Errorf("%+v: got %d", step, meter.Rate())
		}
	}
}

func TestAnEstimateDoesNotOverflow(t *testing.T) {
	if short, long := TimeFor(300, 200), TimeFor(math.MaxInt64, 1); short != 1500*time.Millisecond || long != 99*time.Hour {
		t.Errorf("got %v and %v", short, long)
	}
}
