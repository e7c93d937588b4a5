package lab

import (
	"testing"
	"time"
)

// patience is how long anything may take. It is far above what a test needs, so that a busy
// machine fails none; how fast things are is for benchmarks to show.
func patience(t testing.TB) time.Duration {
	if _, benchmark := t.(*testing.B); benchmark {
		return 15 * time.Minute
	}
	return 2 * time.Minute
}

// Await waits until a condition holds. If it never does, the test ends with what was awaited.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	if !poll(patience(t), holds) {
		t.Fatalf("waited %v in vain until %s", patience(t), what)
	}
}

// AwaitNoError is Await for a check that can say what is still wrong.
func AwaitNoError(t testing.TB, check func() error) {
	t.Helper()
	var err error
	if !poll(patience(t), func() bool { err = check(); return err == nil }) {
		t.Fatalf("after %v: %v", patience(t), err)
	}
}

// poll pauses for a tenth of the time waited so far: it sees a change soon after it happens, and a
// long wait costs little.
func poll(limit time.Duration, holds func() bool) bool {
	for start := time.Now(); !holds(); {
		waited := time.Since(start)
		if waited > limit {
			return false
		}
		time.Sleep(min(20*time.Millisecond+waited/10, 500*time.Millisecond))
	}
	return true
}
