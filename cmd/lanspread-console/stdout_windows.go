package main

import (
	"os"

	"golang.org/x/sys/windows"
)

// takeStdout returns standard output for the replies alone. What a core prints there goes to standard error,
// since its C library asks for the handle when it is loaded.
func takeStdout() (*os.File, error) {
	return os.Stdout, windows.SetStdHandle(windows.STD_OUTPUT_HANDLE, windows.Stderr)
}

// muteStderr has nothing to hide here.
func muteStderr() (restore func()) { return func() {} }
