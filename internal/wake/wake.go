// Package wake holds the two ways in which goroutines wait for work: a token, and a pause.
package wake

import (
	"context"
	"time"
)

// Signal leaves a token in a channel that has room for one. It never blocks, and signals that
// nobody has taken count as one.
func Signal(tokens chan<- struct{}) {
	select {
	case tokens <- struct{}{}:
	default:
	}
}

// After pauses, and returns the context's error if that ends first.
func After(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pause):
		return nil
	}
}
