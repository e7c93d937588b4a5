//go:build unix

package main

import (
	"os"
	"os/exec"

	"golang.org/x/sys/unix"
)

// lendStdout has the child inherit our standard output, and returns its number there.
func lendStdout(child *exec.Cmd) uintptr {
	const firstExtraFile = 3
	child.ExtraFiles = []*os.File{os.Stdout}
	return firstExtraFile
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
