package play

import (
	"errors"
	"runtime"
	"unsafe"

	"golang.org/x/sys/windows"
)

// job is the handle of a job object, or 0.
type job windows.Handle

func (j *job) release() {
	if *j != 0 {
		_ = windows.CloseHandle(windows.Handle(*j))
		*j = 0
	}
}

// newJob puts a process, and so all that it starts from now on, in a job. It returns 0 if Windows refuses.
// Closing the job ends nobody.
func newJob(process windows.Handle) job {
	handle, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return 0
	}
	// Without this, a launcher that asks to start its game outside any job could not start it at all.
	limits := new(windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION)
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_BREAKAWAY_OK
	var pinner runtime.Pinner // the call takes its address as a number
	defer pinner.Unpin()
	pinner.Pin(limits)
	_, err = windows.SetInformationJobObject(handle, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(limits)), uint32(unsafe.Sizeof(*limits)))
	if err != nil || windows.AssignProcessToJobObject(handle, process) != nil {
		_ = windows.CloseHandle(handle)
		return 0
	}
	return job(handle)
}

// processList is JOBOBJECT_BASIC_PROCESS_ID_LIST.
type processList struct {
	_, listed uint32
	pids      [maxMembers]uintptr
}

func (j *job) processes() (pids []int, err error) {
	if *j == 0 {
		return nil, windows.ERROR_INVALID_HANDLE // the call would answer for the node's own job
	}
	list := new(processList)
	var pinner runtime.Pinner
	defer pinner.Unpin()
	pinner.Pin(list)
	err = windows.QueryInformationJobObject(windows.Handle(*j), windows.JobObjectBasicProcessIdList, uintptr(unsafe.Pointer(list)), uint32(unsafe.Sizeof(*list)), nil)
	if err != nil && !errors.Is(err, windows.ERROR_MORE_DATA) {
		return nil, err
	}
	for _, pid := range list.pids[:min(list.listed, maxMembers)] {
		pids = append(pids, int(pid))
	}
	return pids, nil
}

// resume lets a process run that was created suspended. Package exec does not give out the handle of its thread.
func resume(pid int) error {
	snapshot, err := windows.CreateToolhelp32Snapshot(windows.TH32CS_SNAPTHREAD, 0)
	if err != nil {
		return err
	}
	defer func() { _ = windows.CloseHandle(snapshot) }()
	failure := errors.New("its thread was not found")
	entry := windows.ThreadEntry32{Size: uint32(unsafe.Sizeof(windows.ThreadEntry32{}))}
	for err = windows.Thread32First(snapshot, &entry); err == nil; err = windows.Thread32Next(snapshot, &entry) {
		// A virus scanner may have added threads of its own.
		if int(entry.OwnerProcessID) == pid && resumeThread(entry.ThreadID) == nil {
			failure = nil
		}
	}
	return failure
}

func resumeThread(id uint32) error {
	thread, err := windows.OpenThread(windows.THREAD_SUSPEND_RESUME, false, id)
	if err != nil {
		return err
	}
	defer func() { _ = windows.CloseHandle(thread) }()
	_, err = windows.ResumeThread(thread)
	return err
}
