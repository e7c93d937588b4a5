// Package pace measures how fast some work has lately gone.
package pace

import "time"

// shortestSpan keeps a single chunk from passing for a rate.
const shortestSpan = 125 * time.Millisecond

// Meter averages the growth of a count, and gives the newest the most weight. It is not safe for concurrent use.
type Meter struct {
	memory time.Duration
	rate   float64
	// count is as of at.
	count int64
	at    time.Time
}

// Start returns a Meter for a count that stands at count now. A change of speed takes about memory to show.
func Start(now time.Time, count int64, memory time.Duration) Meter {
	return Meter{memory: memory, count: count, at: now}
}

// Note takes the count as it is now.
func (m *Meter) Note(now time.Time, count int64) {
	span := now.Sub(m.at)
	if span < shortestSpan {
		return
	}
	weight := 1.0
	if m.Rate() > 0 {
		weight = min(1, span.Seconds()/m.memory.Seconds())
	}
	m.rate = max(0, m.rate+weight*(float64(count-m.count)/span.Seconds()-m.rate))
	m.count, m.at = count, now
}

// Rate is the count's growth a second, or 0 while that is unknown.
func (m *Meter) Rate() int64 { return int64(m.rate) }

// TimeFor returns how long that much takes at a rate, which is above 0.
func TimeFor(count, rate int64) time.Duration {
	// Past this an estimate says nothing, and a Duration would overflow.
	const longest = 99 * time.Hour
	return time.Duration(min(float64(count)/float64(rate), longest.Seconds()) * float64(time.Second))
}
