//go:build !windows

package sound

func mayHaveDevice() bool { return true }
