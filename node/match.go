package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/match"
	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// matches is the state of netplay.
type matches struct{ *match.Service }

// startMatches runs before the mesh starts.
func (n *Node) startMatches() error {
	service, err := match.New(match.Config{
		Mesh: n.mesh, Log: n.log, Name: n.name, Closed: ErrClosed,
		OnChange: func() { n.emit(Event{Type: EventMatches}) },
	})
	if err != nil {
		return err
	}
	n.matches = matches{service}
	n.registerMatchMetrics()
	n.onClose(func() error { service.Close(); return nil })
	// The first closer runs last, when the mesh has closed.
	n.closers = slices.Insert(n.closers, 0, func() error { service.Wait(); return nil })
	return nil
}

// Matches returns the open matches, by name.
func (n *Node) Matches() []Match {
	open := []Match{}
	for _, listing := range n.matches.List() {
		open = append(open, matchOf(listing))
	}
	return open
}

// HostMatch opens a match, waits for its players, and plays it to its end. Ending ctx leaves it, and the others play on.
// The figures are nil if play never began. Otherwise they are returned beside an error too.
func (n *Node) HostMatch(ctx context.Context, rules MatchRules, options MatchOptions) (*MatchStats, error) {
	return enterMatch(options, func(player match.Player) (*match.Stats, error) {
		return n.matches.Host(ctx, lobby.Rules(rules), player)
	})
}

// JoinMatch waits for a match to appear, and plays it as HostMatch does. In one that is under way it takes a free
// slot, which for a player who returns is the old one.
func (n *Node) JoinMatch(ctx context.Context, options MatchOptions) (*MatchStats, error) {
	return enterMatch(options, func(player match.Player) (*match.Stats, error) { return n.matches.Join(ctx, lobby.Play, player) })
}

// WatchMatch is JoinMatch for a spectator, who gives no input and whom nobody waits for.
func (n *Node) WatchMatch(ctx context.Context, options MatchOptions) (*MatchStats, error) {
	return enterMatch(options, func(player match.Player) (*match.Stats, error) { return n.matches.Join(ctx, lobby.Watch, player) })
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

func matchError(err error) error {
	if _, wrong := errors.AsType[match.InvalidError](err); wrong {
		return command.Invalid(err)
	}
	return err
}

func enterMatch(o MatchOptions, enter func(match.Player) (*match.Stats, error)) (*MatchStats, error) {
	if o.NewGame == nil {
		return nil, command.Invalid(errors.New("a match needs MatchOptions.NewGame"))
	}
	if o.WhilePaused == nil {
		o.WhilePaused = func() {}
	}
	stats, err := enter(match.Player{
		KeepsStates: o.KeepsStates, Shared: lobby.Shared{ID: o.GameID, Manifest: o.Manifest}, WhilePaused: o.WhilePaused,
		Name: o.Name, Game: o.Game, Timing: lobby.Timing(o.Timing), Dumps: o.Dumps, Wait: o.Wait, Replay: o.Replay,
		NewGame: func(start match.Start) rollback.Game { return o.NewGame(MatchStart(start)) },
		OnLobby: func(listing lobby.Listing) { tell(o.OnLobby, matchOf(listing)) },
		OnEvent: func(event rollback.Event) { tell(o.OnEvent, event) },
		OnStats: func(stats match.Stats) { tell(o.OnStats, matchStatsOf(stats)) },
	})
	if stats == nil {
		return nil, matchError(err)
	}
	return new(matchStatsOf(*stats)), err
}

func tell[T any](listener func(T), news T) {
	if listener != nil {
		listener(news)
	}
}

func matchOf(listing lobby.Listing) Match {
	terms := listing.Terms
	m := Match{
		Name: terms.Name, Game: terms.Game, Host: terms.Host.String(), HostName: terms.HostName,
		GameID: terms.Shared.ID, Manifest: terms.Shared.Manifest,
		Players: terms.Players, Joined: listing.Roster.Joined(), Started: listing.Roster.Started, Roster: []MatchSeat{},
		FPS: terms.FPS, Frames: terms.Frames, Episodes: terms.Episodes, ExactFPS: cmp.Or(terms.ExactFPS, float64(terms.FPS)),
	}
	for slot, seat := range listing.Roster.Seats {
		if seat.Taken() {
			m.Roster = append(m.Roster, MatchSeat{Slot: slot, PeerID: seat.Peer.String(), Name: seat.Name})
		}
	}
	return m
}

func matchStatsOf(s match.Stats) MatchStats {
	stats := MatchStats{
		Slot: s.Slot, Episode: s.Episode, Frame: s.Present, VerifiedFrame: s.Verified, FinalHash: s.Hash.String(),
		Frames: s.Frames, UnconfirmedFrames: s.UnconfirmedFrames, Rollbacks: s.Rollbacks, Stalls: s.Stalls,
		Desyncs: s.Desyncs, Resolutions: s.Resolutions, Transfers: s.Transfers, Peers: make([]MatchPeer, len(s.Peers)),
		InputDelay: s.InputDelay, Paused: s.Paused, Missing: append([]int{}, s.Missing...), DesyncList: make([]MatchDesync, len(s.Listed)),
	}
	for i, desync := range s.Listed {
		stats.DesyncList[i] = MatchDesync(desync)
	}
	for i, other := range s.Peers {
		stats.Peers[i] = MatchPeer(other)
	}
	return stats
}
