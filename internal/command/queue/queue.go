// Package queue runs one operation on a game at a time. Asking for the one that was asked for last joins it, and
// any other on the same game waits its turn.
package queue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// ErrClosed is the cause with which a closing Runner cancels its operations.
var ErrClosed = errors.New("the node has stopped")

// reportInterval is often enough for a smooth progress bar.
const reportInterval = 250 * time.Millisecond

// Request is what one caller asks for.
type Request struct {
	Game, Kind string
	// A request with an empty Key joins an operation of its Kind, and one with a Key only its like.
	Key string
	// Wait is how long this caller stays while the game's work has no source. Zero or less is for ever.
	Wait time.Duration
	// Then, unless empty, is the kind of work that this caller wants next, in the same turn. See Turn.Continue.
	Then string
}

// Listener is told, with no lock held, of each operation's life.
type Listener struct {
	Started, Progressed func(Operation)
	Ended               func(Operation, error)
}

// Runner is safe for concurrent use.
type Runner struct {
	listener Listener
	ctx      context.Context
	stop     context.CancelCauseFunc
	tasks    sync.WaitGroup

	mu sync.Mutex
	// operations are in the order of their ranks, in which their commands were given. ranks is the last one.
	operations []*operation
	places     []*place
	ranks      int
}

type operation struct {
	Request
	progress *Progress
	// telling keeps a report of progress from overtaking the news that the operation has changed its kind.
	telling sync.Mutex
	ctx     context.Context
	cancel  context.CancelCauseFunc
	// callers are those who want it done. It is cancelled when the last of them leaves or gives up.
	callers []*caller
	rank    int
	// admit closes admitted, which begins its turn.
	admit    func()
	admitted chan struct{}

	done chan struct{}
	answer
}

type answer struct {
	result any
	err    error
}

// NewRunner returns a Runner with nothing to do.
func NewRunner(listener Listener) *Runner {
	r := &Runner{listener: listener}
	r.ctx, r.stop = context.WithCancelCause(context.Background())
	return r
}

// Close cancels all operations with ErrClosed, and waits for them.
func (r *Runner) Close() {
	r.mu.Lock()
	r.stop(ErrClosed)
	r.mu.Unlock()
	r.tasks.Wait()
}

// Run does the work in its turn, or joins the same work, and returns its outcome. Requests of one Kind, and of its Then, have one T.
func Run[T any](ctx context.Context, r *Runner, request Request, work func(context.Context, *Turn) (T, error)) (T, error) {
	var none T
	me := newCaller(request)
	op := r.enter(ctx, me, func(ctx context.Context, turn *Turn) (any, error) { return work(ctx, turn) })
	if op == nil {
		return none, ErrClosed
	}
	select {
	case <-me.answered:
		if r.isEnding(op) {
			<-op.done // so that the caller finds the game at rest
		}
		result, _ := me.result.(T)
		return result, me.err
	case <-ctx.Done():
		if !r.leave(op, me) {
			return none, ctx.Err()
		}
		<-op.done
		result, _ := op.result.(T)
		return result, op.err
	}
}

// Start is Run with nobody waiting. The operation goes on until it ends, its Wait is over, or a caller
// joins it and then cancels.
func Start[T any](r *Runner, request Request, work func(context.Context, *Turn) (T, error)) {
	node := newCaller(request)
	node.unattended = true
	r.enter(r.ctx, node, func(ctx context.Context, turn *Turn) (any, error) { return work(ctx, turn) })
}

func (r *Runner) enter(ctx context.Context, who *caller, work func(context.Context, *Turn) (any, error)) *operation {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ctx.Err() != nil {
		return nil
	}
	held := r.placeIn(ctx, who.Game)
	if held == nil {
		held = &place{rank: r.nextRank()}
	}
	op := r.joinable(who.Request, held.rank)
	if op == nil {
		op = &operation{
			Request: who.Request, progress: newProgress(who.Request), rank: held.rank,
			admitted: make(chan struct{}), done: make(chan struct{}),
		}
		op.admit = sync.OnceFunc(func() { close(op.admitted) })
		op.ctx, op.cancel = context.WithCancelCause(r.ctx)
		r.line(op)
		r.tasks.Go(func() { r.run(op, work) })
	}
	op.callers, held.step = append(op.callers, who), op
	return op
}

// leave takes a caller who has cancelled off an operation, and ends that if nobody else waits for it.
func (r *Runner) leave(op *operation, who *caller) (last bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	op.callers = slices.DeleteFunc(op.callers, func(other *caller) bool { return other == who })
	last = !slices.ContainsFunc(op.callers, func(other *caller) bool { return !other.unattended })
	if last {
		op.cancel(context.Canceled)
	}
	return last
}

// isEnding takes the lock, under which callers give up and their operation is cancelled in one step.
func (r *Runner) isEnding(op *operation) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return op.ctx.Err() != nil
}

func (r *Runner) run(op *operation, work func(context.Context, *Turn) (any, error)) {
	r.listener.Started(op.progress.snapshot())
	var reporter sync.WaitGroup
	reporter.Go(func() { r.report(op) })
	select {
	case <-op.admitted:
	case <-op.ctx.Done():
	}
	op.err = op.ctx.Err()
	if op.err == nil {
		op.result, op.err = work(op.ctx, &Turn{Progress: op.progress, runner: r, op: op})
	}
	if cause := context.Cause(op.ctx); cause != nil && errors.Is(op.err, context.Canceled) {
		op.err = cause
	}
	r.mu.Lock()
	op.cancel(context.Canceled)
	r.operations = slices.DeleteFunc(r.operations, func(other *operation) bool { return other == op })
	r.mu.Unlock()
	reporter.Wait()
	r.listener.Ended(op.progress.snapshot(), op.err)
	r.mu.Lock()
	r.advance()
	for _, who := range op.callers {
		who.tell(op.answer)
	}
	r.mu.Unlock()
	close(op.done)
}

func (r *Runner) report(op *operation) {
	ticker := time.NewTicker(reportInterval)
	defer ticker.Stop()
	for {
		select {
		case <-op.ctx.Done():
			return
		case now := <-ticker.C:
			op.progress.measure(now)
			op.telling.Lock()
			r.listener.Progressed(op.progress.snapshot())
			op.telling.Unlock()
		}
	}
}

func (r *Runner) all() []*operation {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.operations)
}

// Stop cancels a game's operations, and waits for them.
func (r *Runner) Stop(game string) {
	stopping := slices.DeleteFunc(r.all(), func(op *operation) bool { return op.Game != game })
	for _, op := range slices.Backward(stopping) {
		op.cancel(context.Canceled)
	}
	for _, op := range stopping {
		<-op.done
	}
}

// Exclusively runs change while there is no operation, and lets none start meanwhile.
func (r *Runner) Exclusively(change func() error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.operations) > 0 {
		op := r.operations[0]
		return fmt.Errorf("%s %s is running: let it finish or pause it, then try again", op.Kind, op.Game)
	}
	return change()
}

// Busy reports whether a game has an operation, running or waiting.
func (r *Runner) Busy(game string) bool {
	return slices.ContainsFunc(r.all(), func(op *operation) bool { return op.Game == game })
}

// List returns all operations, the oldest first.
func (r *Runner) List() []Operation {
	snapshots := []Operation{}
	for _, op := range r.all() {
		snapshots = append(snapshots, op.progress.snapshot())
	}
	return snapshots
}
