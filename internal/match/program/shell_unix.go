//go:build unix

package program

import (
	"os"
	"os/exec"
	"syscall"
)

func shell(command string) *exec.Cmd {
	cmd := exec.Command("/bin/sh", "-c", command)
	// In a process group of its own, a game can be killed with its children, but cannot read the terminal's keys.
	terminal, err := os.Open("/dev/tty")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: err != nil}
	terminal.Close()
	return cmd
}

func killer(cmd *exec.Cmd) func() {
	return func() {
		if cmd.SysProcAttr != nil && cmd.SysProcAttr.Setpgid {
			_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		}
		_ = cmd.Process.Kill()
	}
}
