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
