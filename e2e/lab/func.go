package lab

import (
	"encoding/json"
	"fmt"
	"os"
)

const envFunc = "LAB_FUNC"

var funcs = map[string]func(argument string) (any, error){}

// Func is a Go function that runs as a process of its own on a host, so that every socket it
// opens is on that host. Its argument and result cross as JSON, and it logs to standard error.
type Func[In, Out any] struct{ name string }

// NewFunc registers a function under a unique name. Assign the result to a package-level variable.
func NewFunc[In, Out any](name string, f func(In) (Out, error)) Func[In, Out] {
	funcs[name] = func(argument string) (any, error) {
		var in In
		if err := json.Unmarshal([]byte(argument), &in); err != nil {
			return nil, err
		}
		return f(in)
	}
	return Func[In, Out]{name}
}

// Call runs the function on a host. An error from it ends the test.
func (f Func[In, Out]) Call(h *Host, in In) Out {
	h.t.Helper()
	return Decode[Out](f.Start(h, in).Wait())
}

// Start runs the function in the background. Decode reads its result.
func (f Func[In, Out]) Start(h *Host, in In) *Process {
	h.t.Helper()
	argument, err := json.Marshal(in)
	Check(h.t, err)
	p := h.start([]string{envFunc + "=" + f.name}, "/proc/self/exe", string(argument))
	p.title = h.Name + "$ " + f.name
	return h.keep(p)
}

func runFuncIfAsked() {
	f, asked := funcs[os.Getenv(envFunc)]
	if !asked {
		return
	}
	out, err := f(os.Args[1])
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(out)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// Decode returns the JSON that a process printed. It ends the test if the process failed.
func Decode[T any](r Result) (value T) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.OK()), &value); err != nil {
		r.t.Fatalf("%s: %v in\n%s", r.title, err, r.Stdout)
	}
	return value
}
