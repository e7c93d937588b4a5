//go:build unix

package play

import (
	"slices"

	"golang.org/x/sys/unix"
)

// search returns the living processes of the session, whose ID is that of its first process.
func (f *family) search(string) (found []member) {
	// The system gives out no ID that a session still has.
	if now, lives := describe(f.First.PID); lives && now.Born != f.First.Born {
		return nil
	}
	pids, err := allProcesses()
	if err != nil && unix.Kill(-f.First.PID, 0) == nil {
		return []member{f.First} // the process group is all that can be asked
	}
	for _, pid := range pids {
		if session, err := unix.Getsid(pid); err != nil || session != f.First.PID {
			continue
		}
		if one, lives := describe(pid); lives {
			found = append(found, one)
		}
	}
	return found
}

// recognise finds the family again after a time in which nobody watched it. Its ID may by now be that of
// another session, so one of the processes must be known, or have the variable that the game was given.
func (f *family) recognise(game, dir string) {
	if f.Boot != bootID() {
		f.Members = nil
		return
	}
	found := f.search(dir)
	isMarked := func(m member) bool { return slices.Contains(environmentOf(m.PID), gameVariable+"="+game) }
	if len(f.living()) == 0 && !slices.ContainsFunc(found, isMarked) {
		found = nil
	}
	f.keep(found)
}

// job is what Windows has in place of a session.
type job struct{}

func (*job) release() {}
