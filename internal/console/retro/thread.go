package retro

import "github.com/ebitengine/purego"

// Go runs work, which may open a core, on a thread that the system has made and the Go runtime has not.
// Cores such as bsnes call back from stacks of their own, and on its own threads the runtime takes that for an overflow.
func Go(work func()) error {
	return startThread(purego.NewCallback(func(uintptr) uintptr {
		work()
		select {} // the end of the thread would run the core's destructors
	}))
}
