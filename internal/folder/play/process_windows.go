package play

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"unicode/utf16"
	"unsafe"

	"golang.org/x/sys/windows"

	"github.com/lanspread/lanspread/internal/base/elevate"
)

// ThisSystem describes this PC.
func ThisSystem() System {
	return System{Windows: true, Limited: !elevate.Held(), ShortPath: shortPath}
}

func shortPath(path string) string {
	long, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return path
	}
	var short [windows.MAX_PATH]uint16
	length, err := windows.GetShortPathName(long, &short[0], uint32(len(short)))
	if err != nil || int(length) >= len(short) {
		return path
	}
	return windows.UTF16ToString(short[:])
}

// These are variables so that tests can stand in for the prompt, and for a program that demands it.
var (
	startElevated = elevate.Start
	startPlainly  = (*exec.Cmd).Start
)

// batchCall has cmd.exe run the line that is in batchVariable.
const batchCall = `cmd.exe /d /v:off /s /c "%` + batchVariable + `%"`

// piped readies the process for a caller that starts it and talks to it, with no console window.
func (c Command) piped(cmd *exec.Cmd) *exec.Cmd {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
	if c.batchLine != "" {
		system, err := windows.GetSystemDirectory()
		cmd.Path, cmd.Err, cmd.SysProcAttr.CmdLine = filepath.Join(system, "cmd.exe"), err, batchCall
		cmd.Env = append(cmd.Env, batchVariable+"="+c.batchLine)
	}
	return cmd
}

func (c Command) launch(ctx context.Context, cmd *exec.Cmd) (*Process, error) {
	switch {
	case c.Admin:
		shell, err := elevate.Shell(c.elevatedLine())
		if err != nil {
			return nil, fmt.Errorf("%w: %w", errNoAdmin, err)
		}
		return c.launchElevated(ctx, shell)
	case c.batchLine != "":
		cmd.Env = append(cmd.Env, batchVariable+"="+c.batchLine)
		return launchInConsole(batchCall, cmd)
	}
	// With a console of its own, the game outlives the closing of the node's window. It is suspended until it is in its job.
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_CONSOLE | windows.CREATE_SUSPENDED}
	err := startPlainly(cmd)
	if errors.Is(err, windows.ERROR_ELEVATION_REQUIRED) {
		return c.launchElevated(ctx, elevate.Program{Path: c.program, Arguments: arguments(c.args), Dir: c.dir})
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = cmd.Process.Release() }()
	const rights = windows.SYNCHRONIZE | windows.PROCESS_QUERY_LIMITED_INFORMATION | windows.PROCESS_SET_QUOTA | windows.PROCESS_TERMINATE
	handle, err := windows.OpenProcess(rights, false, uint32(cmd.Process.Pid))
	if err != nil {
		_ = cmd.Process.Kill()
		return nil, err
	}
	return adoptSuspended(handle)
}

// adoptSuspended lets a process run once nothing that it begins can be missed.
func adoptSuspended(handle windows.Handle) (*Process, error) {
	process := processOf(handle)
	if err := resume(process.PID); err != nil {
		_ = windows.TerminateProcess(handle, 1)
		_ = windows.CloseHandle(handle)
		process.family.job.release()
		return nil, err
	}
	return process, nil
}

func arguments(args []string) string {
	escaped := make([]string, len(args))
	for i, arg := range args {
		escaped[i] = windows.EscapeArg(arg)
	}
	return strings.Join(escaped, " ")
}

func (c Command) launchElevated(ctx context.Context, program elevate.Program) (*Process, error) {
	if !elevate.Sees(c.dir) {
		return nil, fmt.Errorf("%w: with them, the mapped drive %s cannot be seen; use a games folder on a disk of this PC",
			errNoAdmin, filepath.VolumeName(c.dir))
	}
	handle, err := startElevated(ctx, program)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errNoAdmin, err)
	}
	process := processOf(handle)
	// It ran for a moment before it was in its job.
	process.family.Members = append(process.family.Members, process.family.relatives("")...)
	return process, nil
}

// launchInConsole gives a script a window and a keyboard, for its menus. Package exec would connect it to NUL.
func launchInConsole(line string, cmd *exec.Cmd) (*Process, error) {
	system, err := windows.GetSystemDirectory()
	if err != nil {
		return nil, err
	}
	var texts [3]*uint16
	for i, text := range []string{filepath.Join(system, "cmd.exe"), line, cmd.Dir} {
		if texts[i], err = windows.UTF16PtrFromString(text); err != nil {
			return nil, err
		}
	}
	env := utf16.Encode([]rune(strings.Join(cmd.Environ(), "\x00") + "\x00\x00"))
	startup := windows.StartupInfo{Cb: uint32(unsafe.Sizeof(windows.StartupInfo{}))}
	var started windows.ProcessInformation
	const flags = windows.CREATE_NEW_CONSOLE | windows.CREATE_UNICODE_ENVIRONMENT | windows.CREATE_SUSPENDED
	if err := windows.CreateProcess(texts[0], texts[1], nil, nil, false, flags, &env[0], texts[2], &startup, &started); err != nil {
		return nil, err
	}
	_ = windows.CloseHandle(started.Thread)
	return adoptSuspended(started.Process)
}

// processOf keeps the handle, since an elevated process cannot be opened again by its ID.
func processOf(handle windows.Handle) *Process {
	id, _ := windows.GetProcessId(handle)
	family := familyOf(int(id))
	family.job = newJob(handle)
	return &Process{PID: int(id), family: family, poll: func() (int, bool) {
		state, err := windows.WaitForSingleObject(handle, 0)
		if err == nil && state != windows.WAIT_OBJECT_0 {
			return 0, false
		}
		var code uint32
		_ = windows.GetExitCodeProcess(handle, &code)
		_ = windows.CloseHandle(handle)
		return int(code), true
	}}
}

func systemLanguages() []string {
	languages, _ := windows.GetUserPreferredUILanguages(windows.MUI_LANGUAGE_NAME)
	return languages
}

// elevatedLine is batchLine for a cmd.exe that inherits neither folder nor variables. Nothing runs outside the folder.
func (c Command) elevatedLine() string {
	steps := []string{"cd /d " + quoted(c.dir)}
	for _, setting := range c.env {
		steps = append(steps, "set "+quoted(setting))
	}
	return strings.Join(append(steps, c.batchLine), " && ")
}
