package match

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/internal/match/replay"
	"github.com/lanspread/lanspread/protocols/checkpoint"
	"github.com/lanspread/lanspread/protocols/rollback"
)

const (
	// statsEvery is as often as a person can read them.
	statsEvery = 500 * time.Millisecond
	// goodbyeTime sends the engine's goodbye two dozen times, and is within partingPatience.
	goodbyeTime = 500 * time.Millisecond
)

var (
	errUnseated = errors.New("this PC was cut off, and its seat went to another player; join again")
	errCrowded  = fmt.Errorf("the match has %d spectators, which is the limit; try again when one has left", rollback.MaxSpectators)
)

// driver runs the engine of one match, on the goroutine of whoever entered it.
type driver struct {
	table  *table
	player Options
	engine *rollback.Engine
	slot   int
	replay *replay.Writer // or nil

	roster  lobby.Edition
	statsAt time.Time
	paused  bool
	desyncs []MatchDesync
	// result is set when the match has ended. The engine then only answers the others.
	result  *MatchStats
	endedAt time.Time
	// quit is why we left early, and replayErr why the replay is incomplete.
	quit, replayErr error
}

// play returns the match's figures, also beside an error.
func play(ctx context.Context, t *table, start standing, config rollback.Config, player Options) (_ *MatchStats, err error) {
	defer catch(&err) // the engine also calls a game's predicates by itself
	game := player.NewGame(Start{Slot: start.slot, Players: t.terms.Players, Seed: t.terms.Seed})
	engine, err := rollback.New(config, guard(game))
	if err != nil {
		return nil, err
	}
	d := &driver{table: t, player: player, engine: engine, slot: start.slot, roster: start.Roster.Edition}
	if player.Replay != nil {
		d.replay = replay.NewWriter(player.Replay, replay.Header{
			Name: t.terms.Name, Game: t.terms.Game, Players: t.terms.Players, FPS: t.terms.FPS, Seed: t.terms.Seed,
			ExactFPS: t.terms.ExactFPS, HashEvery: t.terms.HashEvery, OwnChecksums: t.terms.KeptStates,
		})
	}
	defer t.service.totals.retire(t)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for leave := ctx.Done(); ; {
		out := engine.Tick(time.Now())
		t.send(out.Packets, out.Messages)
		d.report(out)
		if out.Done || d.impatient(ctx) {
			return d.result, errors.Join(cmp.Or(d.quit, engine.Err()), d.replayErr)
		}
		timer.Reset(time.Until(out.Wake))
		select {
		case <-timer.C:
		case <-t.changed:
			d.followRoster()
		case <-leave:
			leave = nil
			d.leave(context.Cause(ctx))
		case control := <-t.controls:
			d.carryOut(control)
		case in := <-t.inbox:
			d.receive(in)
		case message := <-t.messages.Messages():
			d.receiveMessage(message)
		}
		d.drain()
	}
}

// impatient cuts short the engine's last answers for a player who has left or failed, or wants to be gone.
func (d *driver) impatient(ctx context.Context) bool {
	return d.result != nil && time.Since(d.endedAt) > goodbyeTime && cmp.Or(d.quit, d.engine.Err(), ctx.Err()) != nil
}

func (d *driver) leave(cause error) {
	if d.result == nil {
		d.quit = cmp.Or(d.quit, cause)
		d.engine.Leave()
	}
}

func (d *driver) carryOut(c control) {
	if d.result != nil {
		return
	}
	if err := c(d); err != nil {
		d.table.log.Warn("a control of the match was refused", "error", err)
	}
}

// drain takes what has arrived, but not what arrives meanwhile.
func (d *driver) drain() {
	for range len(d.table.inbox) {
		select {
		case in := <-d.table.inbox:
			d.receive(in)
		default:
		}
	}
	for range len(d.table.messages.Messages()) {
		d.receiveMessage(<-d.table.messages.Messages())
	}
}

func (d *driver) receive(in arrival) {
	if err := d.engine.Receive(in.at, in.from, in.packet); err != nil {
		d.table.log.Debug("packet rejected", "from", in.from, "error", err)
	}
}

func (d *driver) receiveMessage(message checkpoint.Message) {
	if err := d.engine.ReceiveMessage(time.Now(), d.table.numberOf(message.From), message.Data); err != nil {
		d.table.log.Debug("checkpoint message rejected", "from", message.From, "error", err)
	}
}

func (d *driver) followRoster() {
	switch now := d.table.look(); {
	case now.refused:
		d.leave(errCrowded)
	case now.slot != d.slot:
		d.leave(errUnseated)
	case now.Roster.Edition != d.roster && d.result == nil:
		d.roster = now.Roster.Edition
		d.player.OnLobby(matchOf(now.Listing))
	}
}

func (d *driver) report(out rollback.Output) {
	// A full disk costs the replay, and not the match.
	if d.replay != nil && d.replayErr == nil && len(out.Records) > 0 {
		if err := d.replay.Write(out.Records); err != nil {
			d.replayErr = fmt.Errorf("the replay is incomplete: %w", err)
		}
	}
	for _, event := range out.Events {
		d.log(event)
		d.follow(event)
		// The host's terms have every engine dump its state, also that of a player who has no use for dumps.
		if event.Kind != rollback.StateDump || d.player.Dumps {
			d.player.OnEvent(event)
		}
	}
	if d.result == nil && time.Since(d.statsAt) >= statsEvery {
		d.statsAt = time.Now()
		d.player.OnStats(d.stats())
	}
	if d.result == nil && d.paused {
		d.player.WhilePaused()
	}
}

func (d *driver) follow(event rollback.Event) {
	switch event.Kind {
	case rollback.MatchEnded:
		d.end()
	case rollback.Desync:
		d.noteDesync(event)
	case rollback.Paused, rollback.Resumed:
		d.paused = event.Kind == rollback.Paused
	}
}

func (d *driver) end() {
	d.result, d.endedAt = new(d.stats()), time.Now()
	if d.quit == nil && d.engine.Err() == nil {
		d.table.service.directory.noteOver(d.table.terms.ID)
	}
	d.table.leave()
}

func (d *driver) log(event rollback.Event) {
	switch {
	case event.Kind == rollback.Desync:
		d.table.log.Warn("desync", "episode", event.Episode, "frame", event.Frame, "slot", event.Peer,
			"ours", event.Local.String(), "theirs", event.Remote.String())
	case event.Kind == rollback.Outage:
		d.table.log.Warn("the match waits for a majority", "episode", event.Episode, "frame", event.Frame, "missing", event.Missing)
	case event.Unconfirmed > 0:
		d.table.log.Warn("an episode ended with unconfirmed frames", "episode", event.Episode, "frames", event.Unconfirmed)
	default:
		d.table.log.Debug(string(event.Kind), "episode", event.Episode, "frame", event.Frame, "slot", event.Peer)
	}
}
