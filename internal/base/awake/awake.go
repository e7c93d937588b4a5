// Package awake keeps the PC from going to sleep by itself while there is work. The screen may still go dark.
package awake

import (
	"context"
	"log/slog"
	"time"

	"github.com/lanspread/lanspread/internal/base/syncx"
)

const (
	// reason is what the system shows to someone who asks what keeps it awake.
	reason = "Sharing games or playing a match"
	// lookInterval is far below the shortest time after which a PC can be set to sleep.
	lookInterval = 2 * time.Second
	// linger bridges the pauses in work. A PC that has long had no input may sleep as soon as it is let go.
	linger = 2 * time.Minute
)

// While holds the PC awake whenever busy reports true, until ctx ends.
func While(ctx context.Context, busy func() bool, log *slog.Logger) { keep(ctx, busy, hold, log) }

// keep is While. hold keeps the PC awake until its ctx ends, and returns sooner only if it cannot.
func keep(ctx context.Context, busy func() bool, hold func(context.Context) error, log *slog.Logger) {
	// await returns when test passes or ctx ends.
	await := func(test func() bool) {
		for ctx.Err() == nil && !test() {
			select {
			case <-syncx.NextBeat(lookInterval):
			case <-ctx.Done():
			}
		}
	}
	for {
		await(busy)
		if ctx.Err() != nil {
			return
		}
		working, rest := context.WithCancel(ctx)
		released := make(chan struct{})
		go func() {
			defer close(released)
			if err := hold(working); working.Err() == nil {
				log.Info("cannot keep this PC awake", "error", err)
			}
		}()
		lastBusy := time.Now()
		await(func() bool {
			if busy() {
				lastBusy = time.Now()
			}
			return time.Since(lastBusy) >= linger
		})
		rest()
		<-released
	}
}
