//go:build unix

package main

import (
	"os"

	"golang.org/x/sys/unix"
)

// takeStdout returns standard output for the replies alone. What a core prints there goes to standard error.
func takeStdout() (*os.File, error) {
	replies, err := unix.Dup(unix.Stdout)
	if err != nil {
		return nil, err
	}
	unix.CloseOnExec(replies)
	return os.NewFile(uintptr(replies), "replies"), unix.Dup2(unix.Stderr, unix.Stdout)
}

// muteStderr hides the forty lines with which ALSA looks for a device.
func muteStderr() (restore func()) {
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		return func() {}
	}
	defer null.Close()
	saved, err := unix.Dup(unix.Stderr)
	if err != nil {
		return func() {}
	}
	_ = unix.Dup2(int(null.Fd()), unix.Stderr) // then the lines show
	return func() {
		_ = unix.Dup2(saved, unix.Stderr) // there is nowhere to report a failure
		unix.Close(saved)
	}
}
