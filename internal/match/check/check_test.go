package check

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/match/replay"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// counter is a deterministic game, but for its flaw. Its state is the episode, a spare byte, and a sum of the inputs.
type counter struct {
	slot  int
	state []byte
	kept  map[int][]byte
	// unsaved counts the calls of Advance, and is no part of the state.
	unsaved int
	flaw    flaw
}

// flaw runs at the end of each Advance.
type flaw func(g *counter, frame int, step *rollback.Step) error

func (g *counter) Start(episode int) error {
	g.state = []byte{byte(episode), 0, 0, 0, 0, 0}
	return nil
}

func (g *counter) Input(frame int) ([]byte, error) { return []byte{byte(frame)}, nil }

func (g *counter) Advance(frame int, inputs *rollback.Inputs) (step rollback.Step, err error) {
	sum := binary.BigEndian.Uint32(g.state[2:])
	for slot := range inputs.Players() {
		for _, b := range inputs.Get(slot) {
			sum = 31*sum + uint32(b)
		}
	}
	binary.BigEndian.PutUint32(g.state[2:], sum)
	g.unsaved++
	step.Record = fmt.Appendf(nil, `{"sum": %d}`, sum)
	if g.flaw != nil {
		err = g.flaw(g, frame, &step)
	}
	return step, err
}

func (g *counter) Save(buffer []byte) ([]byte, error) { return append(buffer, g.state...), nil }

func (g *counter) Load(state []byte) error {
	g.state = bytes.Clone(state)
	return nil
}

func (g *counter) Keep(key int) error {
	g.kept[key] = bytes.Clone(g.state)
	return nil
}

func (g *counter) Restore(key int) error         { return g.Load(g.kept[key]) }
func (g *counter) Fetch(key int) ([]byte, error) { return bytes.Clone(g.kept[key]), nil }

func (g *counter) Checksum(key int) (rollback.Hash, error) {
	return rollback.HashState(g.kept[key]), nil
}

// launcher also requires that each game is stopped.
func launcher(t *testing.T, f flaw, adapt func(*Game, *counter)) Launcher {
	running := 0
	t.Cleanup(func() {
		if running != 0 {
			t.Errorf("%d games were left running", running)
		}
	})
	return func(slot, _ int, _ int64) (Game, error) {
		running++
		c := &counter{slot: slot, kept: map[int][]byte{}, flaw: f}
		game := Game{Game: c, Stop: func() { running-- }}
		if adapt != nil {
			adapt(&game, c)
		}
		return game, nil
	}
}

func keeping(game *Game, c *counter) { game.Keeper = c }

// at has a flaw show in one frame of the second episode.
func at(when int, show func(g *counter, step *rollback.Step)) flaw {
	return func(g *counter, frame int, step *rollback.Step) error {
		if g.state[0] == 1 && frame == when {
			show(g, step)
		}
		return nil
	}
}

var plan = Plan{Players: 2, Frames: 30, Episodes: 2, Seed: 1}

// alone runs on a clock of its own, which spares the wait between the two runs.
func alone(t *testing.T, launch Launcher) (report Report, err error) {
	synctest.Test(t, func(t *testing.T) { report, err = Alone(t.Context(), launch, plan) })
	return report, err
}

func TestASoundGamePassesWithAllItsFrames(t *testing.T) {
	endsEarly := at(9, func(_ *counter, step *rollback.Step) { step.Over = true })
	for name, c := range map[string]struct {
		launch Launcher
		frames int
	}{
		"saved":     {launcher(t, nil, nil), 60},
		"kept":      {launcher(t, nil, keeping), 60},
		"with ends": {launcher(t, endsEarly, nil), 40},
	} {
		if report, err := alone(t, c.launch); err != nil || report != (Report{Deterministic: true, Frames: c.frames}) {
			t.Errorf("%s: got %+v, %v", name, report, err)
		}
	}
}

func TestEachKindOfFlawIsFoundAtItsFrame(t *testing.T) {
	for name, c := range map[string]struct {
		show   func(g *counter, step *rollback.Step)
		reason string
	}{
		"state that save leaves out": {func(g *counter, _ *rollback.Step) { g.state[1] = byte(g.unsaved) }, "after a rollback the same inputs gave another state, from byte 1."},
		"the same in a record":       {func(g *counter, s *rollback.Step) { s.Record = fmt.Append(nil, g.unsaved) }, "after a rollback the same inputs gave another record"},
		"an end that comes and goes": {func(g *counter, s *rollback.Step) { s.Over, g.flaw = true, nil }, `another answer to "over"`},
		"the player's own slot":      {func(g *counter, _ *rollback.Step) { g.state[1] = byte(g.slot) }, "another state, from byte 1, in a second run"},
		"the clock, in seconds":      {func(g *counter, _ *rollback.Step) { g.state[1] = byte(time.Now().Unix()) }, "another state, from byte 1, in a second run"},
		"the slot in a record":       {func(g *counter, s *rollback.Step) { s.Record = fmt.Append(nil, g.slot) }, "another record in a second run"},
	} {
		for _, adapt := range []func(*Game, *counter){nil, keeping} {
			report, err := alone(t, launcher(t, at(12, c.show), adapt))
			d := report.Divergence
			if err != nil || d == nil || report.Deterministic || report.Frames != 42 || d.Episode != 1 || d.Frame != 12 || !strings.Contains(d.Reason, c.reason) {
				t.Fatalf("%s: got %d frames, %v and %v", name, report.Frames, d, err)
			}
			if strings.Contains(c.reason, "byte") && (*d.Byte != 1 || d.ExpectedState[1] == d.GotState[1] || d.Got != rollback.HashState(d.GotState).String()) {
				t.Errorf("%s: got %#v", name, *d)
			}
		}
	}
}

// unsettled starts differently in each slot.
type unsettled struct{ *counter }

func (g unsettled) Start(episode int) error {
	return g.Load([]byte{byte(episode), byte(g.slot), 0, 0, 0, 0})
}

func TestAGameThatStartsDifferentlyPassesOnlyFromTheHostsState(t *testing.T) {
	for hostState, frames := range map[bool]int{false: 0, true: 60} {
		report, err := alone(t, launcher(t, nil, func(game *Game, c *counter) { game.Game, game.HostState = unsettled{c}, hostState }))
		if err != nil || report.Deterministic != hostState || report.Frames != frames {
			t.Errorf("with the host's state %v: got %+v, %v", hostState, report, err)
		}
	}
}

func TestAGameThatFailsIsAnErrorAndNoVerdict(t *testing.T) {
	for cause, f := range map[string]flaw{
		"failed to advance at frame 0: no level": func(*counter, int, *rollback.Step) error { return errors.New("no level") },
		"frame 3: its record has 65537 bytes":    at(3, func(_ *counter, s *rollback.Step) { s.Record = make([]byte, rollback.MaxRecord+1) }),
	} {
		if report, err := alone(t, launcher(t, f, nil)); err == nil || !strings.Contains(err.Error(), cause) || report != (Report{}) {
			t.Errorf("got %+v and %v, want %q", report, err, cause)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Alone(ctx, launcher(t, nil, nil), plan); !errors.Is(err, context.Canceled) {
		t.Errorf("a check that was stopped gives %v", err)
	}
}

// recorded returns the replay of one who came at a frame of the sound game, with or without the state before it.
func recorded(t *testing.T, header replay.Header, from int, withState bool) string {
	played := fixture.Value(rollBack(t.Context(), launcher(t, nil, nil), plan))
	var records []rollback.Record
	for _, frame := range played[from:] {
		frame.Confirmed = true
		records = append(records, frame.Record)
	}
	if withState {
		records[0].Before = played[from-1].state.bytes()
	}
	var file strings.Builder
	header.Players = plan.Players
	fixture.Must(t, replay.NewWriter(&file, header).Write(records))
	return file.String()
}

func TestAReplayIsComparedFromWhereverItCanBePlayed(t *testing.T) {
	whole, kept := recorded(t, replay.Header{}, 0, false), recorded(t, replay.Header{OwnChecksums: true}, 0, false)
	sound, otherVersion := launcher(t, nil, nil), launcher(t, at(12, func(g *counter, _ *rollback.Step) { g.state[1]++ }), nil)
	for name, c := range map[string]struct {
		file    string
		launch  Launcher
		frames  int
		problem string
	}{
		"whole":                     {whole, sound, 60, ""},
		"of kept states":            {kept, launcher(t, nil, keeping), 60, ""},
		"a late player's":           {recorded(t, replay.Header{}, 20, true), sound, 40, ""},
		"the same with no state":    {recorded(t, replay.Header{}, 20, false), sound, 30, ""},
		"another version":           {whole, otherVersion, 42, "frame 12 of episode 1: the same inputs gave another state than in the match"},
		"nothing to begin from":     {recorded(t, replay.Header{}, 40, false), sound, 0, "neither an episode's first frame nor a state"},
		"a game that does not keep": {kept, sound, 0, "keeps its own states"},
		"cut short":                 {whole[:len(whole)-9], sound, 0, "damaged: line 61"},
	} {
		report, err := Replay(t.Context(), c.launch, fixture.Value(replay.NewReader(strings.NewReader(c.file))))
		if report.Divergence != nil {
			err = report.Divergence
		}
		if report.Frames != c.frames || report.Deterministic != (c.problem == "") || !strings.Contains(fmt.Sprint(err), c.problem) {
			t.Errorf("%s: got %d frames, %v", name, report.Frames, err)
		}
	}
}

func TestTheArchiveSharesUnchangedPagesWithinItsBudget(t *testing.T) {
	var states archive
	first := []byte(fixture.Random(1, 10*pageSize+5))
	second := bytes.Clone(first)
	second[3*pageSize]++
	a, b := states.add(first), states.add(second)
	if want := len(first) + pageSize + 22*pageOverhead; !bytes.Equal(a.bytes(), first) || !bytes.Equal(b.bytes(), second) || states.used != want {
		t.Errorf("the states differ, or take %d bytes in place of %d", states.used, want)
	}
	states.used = archiveBudget + 1
	if state := states.add(first).bytes(); state != nil {
		t.Errorf("%d bytes were kept beyond the budget", len(state))
	}
}
