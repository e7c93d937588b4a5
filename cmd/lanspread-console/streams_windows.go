package main

import (
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// lendStdout has the child inherit our standard output, and returns its handle. After a double click there may be none.
func lendStdout(child *exec.Cmd) uintptr {
	handle := os.Stdout.Fd()
	if windows.SetHandleInformation(windows.Handle(handle), windows.HANDLE_FLAG_INHERIT, windows.HANDLE_FLAG_INHERIT) != nil {
		return 0
	}
	child.SysProcAttr = &syscall.SysProcAttr{AdditionalInheritedHandles: []syscall.Handle{syscall.Handle(handle)}}
	return handle
}

// muteStderr has nothing to hide here.
func muteStderr() (restore func()) { return func() {} }
