package queue

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

type outcome struct {
	value int
	err   error
}

// bench runs operations that end when they are sent their result, or are cancelled.
type bench struct {
	*Runner
	started int
	results chan int
	turn    *Turn
}

func newBench(t *testing.T) *bench {
	quiet := func(Operation) {}
	b := &bench{Runner: NewRunner(Listener{Started: quiet, Progressed: quiet, Ended: func(Operation, error) {}}), results: make(chan int)}
	t.Cleanup(b.Close)
	return b
}

func (b *bench) work(ctx context.Context, turn *Turn) (int, error) {
	b.turn = turn
	b.started++
	select {
	case value := <-b.results:
		return value, nil
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func (b *bench) ask(ctx context.Context, request Request) <-chan outcome {
	done := make(chan outcome, 1)
	go func() {
		value, err := Run(ctx, b.Runner, request, b.work)
		done <- outcome{value, err}
	}()
	synctest.Wait()
	return done
}

func TestTheSameOperationIsJoinedAndAnotherWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		first, joined := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Key: "x"}), b.ask(t.Context(), Request{Game: "q3", Kind: "get", Key: ""})
		other := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Key: "y"})
		if list := b.List(); b.started != 1 || len(list) != 2 || list[1].Phase != "queued" {
			t.Fatalf("%d started of %+v", b.started, list)
		}
		b.results <- 1
		b.results <- 2
		if a, b, c := <-first, <-joined, <-other; a.value != 1 || b.value != 1 || c.value != 2 {
			t.Errorf("got %v, %v, %v", a, b, c)
		}
	})
}

func TestAnOperationStopsWhenItsLastCallerLeaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, request := newBench(t), Request{Game: "q3", Kind: "get"}
		Start(b.Runner, request, b.work)
		one, leaveOne := context.WithCancel(t.Context())
		two, leaveTwo := context.WithCancel(t.Context())
		first, second := b.ask(one, request), b.ask(two, request)
		leaveOne()
		if got := <-first; !errors.Is(got.err, context.Canceled) || !b.Busy("q3") {
			t.Fatalf("with one caller left: %v, busy %v", got.err, b.Busy("q3"))
		}
		leaveTwo()
		if got := <-second; !errors.Is(got.err, context.Canceled) || b.Busy("q3") || b.started != 1 {
			t.Fatalf("with none left: %v, busy %v", got.err, b.Busy("q3"))
		}
	})
}

func TestStoppingAWaitingOperationLetsNoneOvertake(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		leaving, leave := context.WithCancel(t.Context())
		running := b.ask(t.Context(), Request{Game: "q3", Kind: "get"})
		b.ask(leaving, Request{Game: "q3", Kind: "verify"})
		b.ask(t.Context(), Request{Game: "q3", Kind: "install"})
		leave()
		synctest.Wait()
		if b.started != 1 || b.Exclusively(func() error { return nil }) == nil {
			t.Errorf("%d operations started", b.started)
		}
		b.Close()
		if got := <-running; !errors.Is(got.err, ErrClosed) {
			t.Errorf("at the close: %v", got.err)
		}
	})
}

func TestTheRateLeavesOutWhatWasDoneBefore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newProgress(Request{})
		p.Resume("downloading", 1e9, 2e9)
		p.Add(500)
		p.measure(time.Now().Add(time.Second / 2))
		if got := p.snapshot(); got.Rate != 1000 || got.Done != 1e9+500 {
			t.Errorf("got %+v", got)
		}
	})
}

var errGaveUp = errors.New("gave up")

// starve lets time pass in which the running operation has no source.
func (b *bench) starve(total, more time.Duration) {
	time.Sleep(more)
	b.turn.Lacks(total, func(time.Duration, bool) error { return errGaveUp })
	synctest.Wait()
}

func TestEachCallerGivesUpAloneAndCountsFromItsOwnArrival(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		patient := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Wait: time.Minute})
		b.starve(30*time.Second, 30*time.Second)
		hasty := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Wait: 2 * time.Second})
		queued := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Key: "other", Wait: 2 * time.Second})
		b.starve(31*time.Second, time.Second)
		if len(hasty)+len(queued) != 0 {
			t.Fatal("a caller gave up before its own wait was over")
		}
		b.starve(32*time.Second, time.Second)
		if len(hasty) != 1 || len(queued) != 1 || len(patient) != 0 || len(b.List()) != 1 {
			t.Fatalf("hasty %d, queued %d, patient %d, left %+v", len(hasty), len(queued), len(patient), b.List())
		}
		b.starve(time.Minute, 28*time.Second)
		if got := <-patient; !errors.Is(got.err, errGaveUp) || b.Busy("q3") {
			t.Fatalf("got %v, busy %v", got.err, b.Busy("q3"))
		}
	})
}

func TestACallerThatGivesUpLeavesTheNodesOwnOperationRunning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		Start(b.Runner, Request{Game: "q3", Kind: "get", Key: "x", Wait: time.Minute}, b.work)
		hasty := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Key: "x", Wait: time.Second})
		if key := b.turn.AskedFor(); key != "x" {
			t.Errorf("asked for %q", key)
		}
		b.starve(time.Second, time.Second)
		if got := <-hasty; !errors.Is(got.err, errGaveUp) || !b.Busy("q3") || b.turn.AskedFor() != "" {
			t.Fatalf("got %v, busy %v, asked for %q", got.err, b.Busy("q3"), b.turn.AskedFor())
		}
	})
}

func TestAnOperationContinuesForThoseWhoWantMoreAndNothingSlipsIn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		plain := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Key: "x"})
		unnamed := func(key string) bool { return key == "" }
		picky := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Key: "x", Then: "install"})
		if b.turn.Continue("install", 1, unnamed) || len(plain) != 0 {
			t.Fatal("it went on for nobody")
		}
		installer := b.ask(t.Context(), Request{Game: "q3", Kind: "get", Then: "install"})
		if !b.turn.Continue("install", 1, unnamed) || (<-plain).value != 1 || (<-picky).value != 1 || len(installer) != 0 {
			t.Fatal("only the installer should have stayed")
		}
		late := b.ask(t.Context(), Request{Game: "q3", Kind: "install"})
		b.ask(t.Context(), Request{Game: "q3", Kind: "get"})
		if list := b.List(); len(list) != 2 || list[0].Kind != "install" || b.started != 1 {
			t.Fatalf("%d started of %+v", b.started, list)
		}
		b.results <- 2
		if first, second := <-installer, <-late; first.value != 2 || second.value != 2 {
			t.Errorf("got %v and %v", first, second)
		}
	})
}
