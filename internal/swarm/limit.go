package swarm

import (
	"context"
	"slices"

	"golang.org/x/time/rate"
)

// A limit lets a twentieth of a second's bytes through at a time, within these bounds.
const (
	minStep = 1 << 10
	maxStep = 256 << 10
)

// limit is a rate that all swarms share. The zero limit has none.
type limit struct{ limiter *rate.Limiter }

func newLimit(bytesPerSecond int64) limit {
	if bytesPerSecond <= 0 {
		return limit{}
	}
	step := min(max(minStep, bytesPerSecond/20), maxStep)
	return limit{rate.NewLimiter(rate.Limit(bytesPerSecond), int(2*step))}
}

// pace passes all of data to move, part by part, no faster than the limit.
func (l limit) pace(ctx context.Context, data []byte, move func([]byte) (int, error)) error {
	if l.limiter == nil {
		_, err := move(data)
		return err
	}
	for part := range slices.Chunk(data, l.limiter.Burst()/2) {
		if err := l.limiter.WaitN(ctx, len(part)); err != nil {
			return err
		}
		if _, err := move(part); err != nil {
			return err
		}
	}
	return nil
}
