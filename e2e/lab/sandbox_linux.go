package lab

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

func sandboxAttributes() *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{
		Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWNS | unix.CLONE_NEWPID | unix.CLONE_NEWUTS,
		Pdeathsig:  unix.SIGKILL,
	}
	if os.Geteuid() != 0 {
		attr.Cloneflags |= unix.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	return attr
}

func probeSandbox() error {
	// Debian keeps ip, tc and nft off an ordinary user's path.
	if err := os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin"); err != nil {
		return err
	}
	probe := exec.Command("ip", "link", "add", "probe", "type", "bridge")
	probe.SysProcAttr = sandboxAttributes()
	if out, err := probe.CombinedOutput(); err != nil {
		return fmt.Errorf("network namespaces need iproute2, and root or user namespaces: %w %s", err, out)
	}
	return nil
}

// runInSandbox runs this program again as the sandbox's first process, and returns its exit code.
func runInSandbox(env []string) int {
	runtime.LockOSThread() // the sandbox dies with the thread that started it
	cmd := exec.Command("/proc/self/exe", os.Args[1:]...)
	cmd.Args[0] = os.Args[0]
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = env, os.Stdout, os.Stderr, sandboxAttributes()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, unix.SIGINT, unix.SIGTERM, unix.SIGQUIT, unix.SIGHUP)
	if err := cmd.Start(); err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		return 1
	}
	go func() {
		for received := range signals {
			_ = cmd.Process.Signal(received)
		}
	}()
	if err := cmd.Wait(); err != nil {
		return max(cmd.ProcessState.ExitCode(), 1)
	}
	return 0
}

func furnishSandbox(scratch string, inMemory bool) error {
	if os.Getpid() != 1 {
		return errors.New(envScratch + " is set outside the sandbox")
	}
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return fmt.Errorf("keep mounts inside the sandbox: %w", err)
	}
	if err := unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, ""); err != nil {
		return fmt.Errorf("mount /proc: %w", err)
	}
	if err := os.Mkdir(scratch, 0o755); err != nil {
		return err
	}
	if inMemory {
		if err := unix.Mount("tmpfs", scratch, "tmpfs", 0, "size=75%,mode=755"); err != nil {
			return fmt.Errorf("mount the scratch disk: %w", err)
		}
	}
	return exec.Command("ip", "link", "set", "lo", "up").Run()
}
