package command

import (
	"math"
	"testing"
	"time"

	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
)

func TestAJourneyHasOneBarAndOneTimeLeft(t *testing.T) {
	const size = 10 * assumedUnpackRate
	var j journey
	start := time.Now()
	for _, step := range []struct {
		second      int
		kind, phase string
		done        int64
		fraction    float64
		secondsLeft int64
	}{
		{0, KindGet, phase.Waiting, 0, 0, 0},
		{1, KindGet, phase.Downloading, 0, 0, 0},
		{5, KindGet, phase.Downloading, size / 5, 0.1, 16 + 10},
		{21, KindGet, phase.Finishing, 0, 0.5, 10},
		{21, KindInstall, phase.Queued, 0, 0.5, 10},
		{22, KindInstall, phase.Extracting, 0, 0.5, 10},
		{25, KindInstall, phase.Extracting, size / 2, 0.75, 3},
		{28, KindInstall, phase.Finishing, 0, 1, 0},
	} {
		op := queue.Operation{Kind: step.kind, Phase: step.phase, Done: step.done, Total: size}
		got := j.advance(op, start.Add(time.Duration(step.second)*time.Second))
		if math.Abs(got.Fraction-step.fraction) > 0.001 || got.SecondsLeft != step.secondsLeft {
			t.Errorf("%+v: got %+v", step, *got)
		}
	}
}
