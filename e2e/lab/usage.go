package lab

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
)

// CPU returns the processor time that a running process has used.
func (p *Process) CPU() time.Duration {
	p.t.Helper()
	stat, err := os.ReadFile(p.proc("stat"))
	Check(p.t, err)
	// proc(5): after the name in brackets, utime and stime are the 12th and 13th, in 10 ms ticks.
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	var user, system int64
	_, err = fmt.Sscan(fields[11]+" "+fields[12], &user, &system)
	Check(p.t, err)
	return time.Duration(user+system) * 10 * time.Millisecond
}

// Memory returns the bytes of heap and stack that the process holds in RAM, or 0 once it has ended.
// Mapped files are left out, since the kernel shares them and takes them back at will.
func (p *Process) Memory() int64 {
	status, _ := os.ReadFile(p.proc("status"))
	_, line, _ := strings.Cut(string(status), "RssAnon:")
	number, _, _ := strings.Cut(line, "kB")
	kib, _ := strconv.ParseInt(strings.TrimSpace(number), 10, 64)
	return kib * KiB
}

// OpenFiles counts a running process's files and sockets.
func (p *Process) OpenFiles() int {
	p.t.Helper()
	open, err := os.ReadDir(p.proc("fd"))
	Check(p.t, err)
	return len(open)
}

func (p *Process) proc(name string) string {
	return fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name)
}

// PeakMemory runs work, and returns the most Memory that any one of the nodes held meanwhile.
func PeakMemory(nodes []*Node, work func()) (peak int64) {
	done := make(chan struct{})
	var sampler sync.WaitGroup
	defer sampler.Wait()
	defer close(done)
	sampler.Go(func() {
		for tick := time.Tick(50 * time.Millisecond); ; {
			for _, n := range nodes {
				peak = max(peak, n.Up.Memory())
			}
			select {
			case <-tick:
			case <-done:
				return
			}
		}
	})
	work()
	return
}
