package queue

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
)

// drain ends the operations one by one, and returns their kinds and keys in the order in which they ran.
func (b *bench) drain() (ran []string) {
	for b.Busy("q3") {
		ran = append(ran, b.turn.op.Kind+b.turn.op.Key)
		b.results <- len(ran)
		synctest.Wait()
	}
	return ran
}

// askInSteps is a command that keeps its place.
func (b *bench) askInSteps(ctx context.Context, kinds ...string) {
	go func() {
		ctx, release := b.Reserve(ctx, "q3")
		defer release()
		for _, kind := range kinds {
			if _, err := Run(ctx, b.Runner, Request{Game: "q3", Kind: kind}, b.work); err != nil {
				return
			}
		}
	}()
	synctest.Wait()
}

func TestNoRequestJoinsPastAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		for _, request := range []Request{
			{Kind: "install"}, {Kind: "uninstall"}, {Kind: "install"}, {Kind: "install"},
			{Kind: "get", Key: "1"}, {Kind: "get", Key: "2"}, {Kind: "get", Key: "1"}, {Kind: "get"},
		} {
			request.Game = "q3"
			b.ask(t.Context(), request)
		}
		if ran := b.drain(); !slices.Equal(ran, []string{"install", "uninstall", "install", "get1", "get2", "get1"}) {
			t.Errorf("ran %q", ran)
		}
	})
}

func TestNothingSlipsInBetweenTheStepsOfACommand(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.askInSteps(t.Context(), "get", "install")
		b.askInSteps(t.Context(), "get", "play")
		joined := b.ask(t.Context(), Request{Game: "q3", Kind: "get"})
		b.ask(t.Context(), Request{Game: "q3", Kind: "uninstall"})
		if ran := b.drain(); !slices.Equal(ran, []string{"get", "install", "play", "uninstall"}) || (<-joined).value != 1 {
			t.Errorf("ran %q", ran)
		}
	})
}

func TestAPlaceHoldsBeforeItsFirstStepAndOnlyForItsGame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, uninstall := newBench(t), Request{Game: "q3", Kind: "uninstall"}
		b.ask(t.Context(), uninstall)
		ctx, release := b.Reserve(t.Context(), "q3")
		b.ask(t.Context(), uninstall)
		b.results <- 1
		synctest.Wait()
		other := b.ask(t.Context(), Request{Game: "doom", Kind: "get"})
		b.results <- 2
		if got := <-other; got.value != 2 || b.started != 2 {
			t.Fatalf("got %v, and %d have started", got, b.started)
		}
		b.ask(ctx, Request{Game: "q3", Kind: "install"})
		release()
		if ran := b.drain(); !slices.Equal(ran, []string{"install", "uninstall"}) {
			t.Errorf("ran %q", ran)
		}
	})
}
