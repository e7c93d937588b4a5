//go:build !linux && !windows

package durable

// IsOpenForWriting cannot be asked here; the wait for files to lie still has to do.
func IsOpenForWriting(string) bool { return false }
