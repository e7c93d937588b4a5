package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
)

// repliesVariable is set for the process that loads the core, and has the number of the file for its replies.
const repliesVariable = "LANSPREAD_CONSOLE_REPLIES"

var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

// guard runs this program again as a child. A core that crashes takes its process along, so only another can say what happened.
func guard(o options) (exitCode int) {
	self, err := os.Executable()
	if err != nil {
		say("cannot find this program: %v", err)
		return exitFailed
	}
	child := exec.Command(self, os.Args[1:]...)
	// What a core prints on standard output would be taken for a reply.
	child.Stdin, child.Stdout, child.Stderr = os.Stdin, os.Stderr, os.Stderr
	child.Env = append(os.Environ(), fmt.Sprintf("%s=%d", repliesVariable, lendStdout(child)))
	if os.Getenv("GOTRACEBACK") == "" {
		child.Env = append(child.Env, "GOTRACEBACK=none") // pages of our own stacks say nothing about a core
	}
	stops := make(chan os.Signal, 1)
	signal.Notify(stops, stopSignals...)
	if err := child.Start(); err != nil {
		say("cannot start: %v", err)
		return exitFailed
	}
	go func() {
		_ = child.Process.Signal(<-stops) // Windows tells the child by itself
	}()
	failure, failed := errors.AsType[*exec.ExitError](child.Wait())
	if !failed {
		return 0
	}
	if failure.ExitCode() != exitFailed {
		say("the core %s crashed; try another core for this game", filepath.Base(o.core))
	}
	return exitFailed
}
