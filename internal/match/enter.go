package match

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/match/lobby"
)

const (
	// handover is how long a match that is just ending may stand in the way of the next: under its name, or on this node.
	handover = 2 * time.Second
	// shortestWait gives a match that is there the time to answer.
	shortestWait = 2 * announceEvery
)

// InvalidError is a wrong argument.
type InvalidError struct{ error }

// errVanished sends a newcomer back to waiting for the name.
var errVanished = errors.New("its players have left, or cannot be reached")

// Host opens a match, and plays it in slot 0.
func (s *Service) Host(ctx context.Context, rules lobby.Rules, player Options) (*MatchStats, error) {
	player, err := player.filled()
	if err != nil {
		return nil, err
	}
	ctx, done := s.entry(ctx)
	defer done()
	host := lobby.Guest{Peer: s.config.Mesh.ID(), Wish: s.wish(lobby.Play)}
	terms := lobby.Terms{
		Name: player.Name, Game: player.Game, Host: host.Peer, HostName: host.Name, Dumps: player.Dumps, Rules: rules, Timing: player.Timing,
		KeptStates: player.KeepsStates, Shared: player.shared(),
	}.Filled()
	if err := terms.Validate(); err != nil {
		return nil, InvalidError{err}
	}
	if err := s.awaitName(ctx, terms.Name); err != nil {
		return nil, err
	}
	return s.sit(ctx, lobby.Listing{Terms: terms, Roster: lobby.NewRoster(terms.Players, host)}, host.Wish, player, nil)
}

// Join waits for a match to appear, and plays or watches it.
func (s *Service) Join(ctx context.Context, role lobby.Role, player Options) (*MatchStats, error) {
	player, err := player.filled()
	if err != nil {
		return nil, err
	}
	if err := errors.Join(lobby.CheckNames(player.Name, player.Game), player.Timing.Validate()); err != nil {
		return nil, InvalidError{err}
	}
	ctx, done := s.entry(ctx)
	defer done()
	search := ctx
	if player.Wait > 0 {
		wait := max(player.Wait, shortestWait)
		var cancel context.CancelFunc
		search, cancel = context.WithTimeoutCause(ctx, wait,
			fmt.Errorf(`no match named %q answered within %v; "lanspread match list" shows the open ones`, player.Name, wait))
		defer cancel()
	}
	for {
		listing, changed := s.find(player.Name)
		if listing != nil {
			if stats, err := s.visit(ctx, search, *listing, role, player); !errors.Is(err, errVanished) {
				return stats, err
			}
		}
		select {
		case <-changed:
		case <-time.After(announceEvery):
		case <-search.Done():
			return nil, context.Cause(search)
		}
	}
}

// entry returns a context that also ends when the service closes.
func (s *Service) entry(ctx context.Context) (_ context.Context, done func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(s.entries, func() { cancel(s.config.Closed) })
	return ctx, func() { stop(); cancel(nil) }
}

func (s *Service) wish(role lobby.Role) lobby.Wish {
	return lobby.Wish{Role: role, Ticket: 1 + rand.Uint32N(math.MaxUint32), Name: human.Line(s.config.Name(), lobby.MaxName)}
}

// find returns the match of this name, or nil. Of two, it takes one in which we had a seat, or else one that has not started.
func (s *Service) find(name string) (found *lobby.Listing, changed <-chan struct{}) {
	listings, changed := s.directory.list()
	for _, listing := range listings {
		switch {
		case listing.Terms.Name != name:
		case listing.Roster.SlotOf(s.config.Mesh.ID()) >= 0:
			return &listing, changed
		case found == nil || found.Roster.Started && !listing.Roster.Started:
			found = &listing
		}
	}
	return found, changed
}

// awaitName waits for a name to be free.
func (s *Service) awaitName(ctx context.Context, name string) error {
	for patience := time.After(handover); ; {
		taken, changed := s.find(name)
		if taken == nil {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-patience:
			return fmt.Errorf("%s already has a match named %q; join it, or choose another name", taken.Terms.HostName, name)
		}
	}
}

func (s *Service) visit(ctx, search context.Context, listing lobby.Listing, role lobby.Role, player Options) (*MatchStats, error) {
	if theirs := listing.Terms.Game; theirs != player.Game && theirs != "" && player.Game != "" {
		return nil, fmt.Errorf("the match %q is of the game %q, and yours is %q; get the same version", player.Name, theirs, player.Game)
	}
	if player.shared() != (lobby.Shared{}) && player.shared() != listing.Terms.Shared {
		return nil, fmt.Errorf("the match %q is now of another game or edition; join it again", player.Name)
	}
	if listing.Terms.KeptStates && !player.KeepsStates {
		return nil, fmt.Errorf("the match %q needs a game that keeps its own states, as the host's does; get the same version", player.Name)
	}
	if earlier := s.table(listing.Terms.ID); earlier != nil {
		select {
		case <-earlier.closed:
			return nil, errVanished // and so the listing may have
		case <-time.After(handover):
		}
	}
	return s.sit(ctx, listing, s.wish(role), player, search.Done())
}

// sit takes part in a match from its lobby to its end. Until the match has answered, giveUp ends the attempt.
func (s *Service) sit(ctx context.Context, listing lobby.Listing, wish lobby.Wish, player Options, giveUp <-chan struct{}) (*MatchStats, error) {
	t, err := s.openTable(listing, wish)
	if err != nil {
		return nil, err
	}
	defer s.closeTable(t)
	if err := s.awaitAnswer(t, giveUp); err != nil {
		return nil, err
	}
	start, err := awaitStart(ctx, t, player)
	if err != nil {
		return nil, err
	}
	config := t.terms.Config(player.Timing)
	config.Self, config.Join, config.Vacant = t.terms.Players, listing.Roster.Started, start.Roster.VacantSlots()
	config.Dumps = config.Dumps || player.Dumps
	if start.slot >= 0 {
		config.Self, config.Join = start.slot, start.Roster.Seats[start.slot].Late
	}
	return play(ctx, t, start, config, player)
}

// awaitAnswer waits for a player's own word, since a listing may outlast its match.
func (s *Service) awaitAnswer(t *table, giveUp <-chan struct{}) error {
	for !t.look().answered {
		listing, changed := s.find(t.terms.Name)
		if listing == nil || listing.Terms.ID != t.terms.ID || t.look().deserted {
			return errVanished
		}
		select {
		case <-t.changed:
		case <-changed:
		case <-giveUp:
			return errVanished
		}
	}
	return nil
}

func awaitStart(ctx context.Context, t *table, player Options) (standing, error) {
	var shown lobby.Edition
	for {
		now := t.look()
		seated := now.slot >= 0 || now.role == lobby.Watch
		if seated && now.Roster.Edition != shown {
			shown = now.Roster.Edition
			player.OnLobby(matchOf(now.Listing))
		}
		switch {
		case now.refused:
			return now, errCrowded
		case seated && now.Roster.Started:
			return now, nil
		case now.deserted && seated:
			return now, fmt.Errorf("the players of %q have left before it started", t.terms.Name)
		case now.deserted:
			return now, errVanished
		case !seated && now.Roster.SlotOf(t.self) < 0 && now.Roster.Joined() == t.terms.Players:
			return now, fmt.Errorf("the match %q is full, with %d players; you can watch it", t.terms.Name, t.terms.Players)
		}
		select {
		case <-t.changed:
		case <-ctx.Done():
			return now, context.Cause(ctx)
		}
	}
}
