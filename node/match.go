package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/match"
	"github.com/lanspread/lanspread/internal/match/lobby"
)

// startMatches runs before the mesh starts.
func (n *Node) startMatches() error {
	service, err := match.New(match.Config{
		Mesh: n.mesh, Log: n.log, Name: n.name, Closed: ErrClosed,
		OnChange: func() { n.emit(Event{Type: EventMatches}) },
	})
	if err != nil {
		return err
	}
	n.matches = service
	n.onClose(func() error { service.Close(); return nil })
	// The first closer runs last, when the mesh has closed.
	n.closers = slices.Insert(n.closers, 0, func() error { service.Wait(); return nil })
	return nil
}

// Matches returns the open matches, by name.
func (n *Node) Matches() []Match { return n.matches.List() }

// HostMatch opens a match, waits for its players, and plays it to its end. Ending ctx leaves it, and the others play on.
// The figures are nil if play never began. Otherwise they are returned beside an error too.
func (n *Node) HostMatch(ctx context.Context, rules MatchRules, options MatchOptions) (*MatchStats, error) {
	return matchOutcome(n.matches.Host(ctx, rules, options))
}

// JoinMatch waits for a match to appear, and plays it as HostMatch does. In one that is under way it takes a free
// slot, which for a player who returns is the old one.
func (n *Node) JoinMatch(ctx context.Context, options MatchOptions) (*MatchStats, error) {
	return matchOutcome(n.matches.Join(ctx, lobby.Play, options))
}

// WatchMatch is JoinMatch for a spectator, who gives no input and whom nobody waits for.
func (n *Node) WatchMatch(ctx context.Context, options MatchOptions) (*MatchStats, error) {
	return matchOutcome(n.matches.Join(ctx, lobby.Watch, options))
}

// PlayMatch hosts, joins or watches a match with a game that speaks the line protocol.
func (n *Node) PlayMatch(ctx context.Context, entry MatchEntry, game MatchTransport) (*MatchStats, error) {
	return matchOutcome(n.matches.Play(ctx, entry, game))
}

// PlaySharedMatch is PrepareMatch and then PlayMatch with that program. A host calls the party once the match is open.
func (n *Node) PlaySharedMatch(ctx context.Context, id string, options PlayOptions, entry MatchEntry) (*MatchStats, error) {
	program, err := n.PrepareMatch(ctx, id, options)
	if err != nil {
		return nil, err
	}
	defer program.Close()
	if entry.Hosts() {
		call := sync.OnceFunc(func() {
			if _, err := n.Call(ctx, id); err != nil {
				n.log.Info("the party was not called to the match", "game", id, "error", err)
			}
		})
		entry.Options.OnLobby = func(Match) { call() }
	}
	return matchOutcome(command.PlayMatch(ctx, n.matches, program, entry))
}

// PauseMatch pauses, for everyone, a match in which this node plays.
// Like the three methods that follow, it may be called from any goroutine, also by the game, and acts before the next frame.
func (n *Node) PauseMatch(name string) error { return matchError(n.matches.SetPaused(name, true)) }

// ResumeMatch ends a pause, whoever began it.
func (n *Node) ResumeMatch(name string) error { return matchError(n.matches.SetPaused(name, false)) }

// SetMatchInputDelay changes this player's input delay in play, to a number of frames from 0 to 120.
func (n *Node) SetMatchInputDelay(name string, frames int) error {
	if frames < 0 {
		return command.Invalid(fmt.Errorf("the input delay is %d, and cannot be negative", frames))
	}
	return matchError(n.matches.SetInputDelay(name, frames, false))
}

// AutoMatchInputDelay has this player's input delay follow the round trip, until it is set again.
func (n *Node) AutoMatchInputDelay(name string) error {
	return matchError(n.matches.SetInputDelay(name, 0, true))
}

func matchOutcome(stats *MatchStats, err error) (*MatchStats, error) { return stats, matchError(err) }

func matchError(err error) error {
	if _, wrong := errors.AsType[match.InvalidError](err); wrong {
		return command.Invalid(err)
	}
	return err
}
