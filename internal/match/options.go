package match

import (
	"errors"
	"io"
	"time"

	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// Options are one player's side of a match. Only Name and NewGame are needed.
// Its functions, and the game, are called on the goroutine that enters the match, which waits for them.
type Options struct {
	// Name is that of the match.
	Name string
	// Game labels the game and its version. A player with another label is refused; an empty one goes with any.
	Game string
	// GameID and Manifest name an edition of a shared game, or are empty. The host announces them, and a guest who
	// gives them joins no match of another.
	GameID, Manifest string
	// NewGame is called once, when play begins.
	NewGame func(Start) rollback.Game
	// KeepsStates says that the game is a rollback.Keeper. The host's word makes that a term of the match, and a
	// guest who lacks it is refused. In any other match the game is asked to Save.
	KeepsStates bool

	Timing lobby.Timing
	// Wait is how long a guest waits for the match to appear. 0: for as long as the context lasts.
	Wait time.Duration
	// Replay receives the replay, in whole lines.
	Replay io.Writer
	// Dumps reports our state at a desync as a rollback.StateDump, and if the host has set it, the peer's too.
	Dumps bool

	// OnLobby is told of each change of the roster, before and during play. OnStats is called twice a second.
	OnLobby func(Match)
	OnEvent func(rollback.Event)
	OnStats func(MatchStats)
	// WhilePaused is called about fifty times a second while a player has paused the match, and the game is not called.
	WhilePaused func()
}

// Start is what a game has to know of its match.
type Start struct {
	// Slot is this player's, or -1 for a spectator.
	Slot    int
	Players int
	// Seed is the same for all, and the only source of chance that a game may use.
	Seed int64
}

// filled returns the options with a listener that does nothing in the place of each that is nil.
func (o Options) filled() (Options, error) {
	if o.NewGame == nil {
		return o, InvalidError{errors.New("a match needs MatchOptions.NewGame")}
	}
	o.OnLobby, o.OnEvent, o.OnStats = orIgnore(o.OnLobby), orIgnore(o.OnEvent), orIgnore(o.OnStats)
	if o.WhilePaused == nil {
		o.WhilePaused = func() {}
	}
	return o, nil
}

func orIgnore[T any](listener func(T)) func(T) {
	if listener == nil {
		return func(T) {}
	}
	return listener
}

func (o Options) shared() lobby.Shared { return lobby.Shared{ID: o.GameID, Manifest: o.Manifest} }
