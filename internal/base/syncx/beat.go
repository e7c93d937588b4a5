package syncx

import "time"

var firstBeat = time.Now()

// UntilBeat returns the time until the next multiple of period, counted from the start of the process.
func UntilBeat(period time.Duration) time.Duration {
	return period - time.Since(firstBeat).Abs()%period
}

// NextBeat is time.After for chores that repeat while a node is idle. They all wake it at one moment,
// since a waking costs more than most of them do.
func NextBeat(period time.Duration) <-chan time.Time { return time.After(UntilBeat(period)) }
