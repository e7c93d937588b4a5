package api

import (
	"fmt"
	"slices"

	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/node"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// replayPiece keeps the game's next request from waiting long behind the replay.
const replayPiece = 1 << 20

// matchWatcher is whoever has asked for a match. It gets the notices that the game gets, and the files.
type matchWatcher struct {
	notify   func(op string, body any)
	sendFile func(name string, data []byte) error
}

// Write sends a part of the replay.
func (w matchWatcher) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, replayPiece) {
		if err := w.sendFile(ReplayFile, piece); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

// playMatch enters a match with a game on the line protocol, and closes the conversation afterwards.
func (s *Server) playMatch(in *matchInput, options node.MatchOptions, game *lines.Conn, watcher matchWatcher) (*node.MatchStats, error) {
	defer game.Close()
	game.OnControl = func(asked lines.Control) { s.control(in.Name, asked) }
	if err := game.Greet(); err != nil {
		return nil, err
	}
	if in.Replay {
		options.Replay = watcher
	}
	return s.enterMatch(game.Context(), in, game.Wants(), withGame(options, game, watcher))
}

// withGame has the options play the game, and tell it all that happens.
func withGame(options node.MatchOptions, game *lines.Conn, watcher matchWatcher) node.MatchOptions {
	notify := func(op string, body any) {
		game.Notify(op, body)
		watcher.notify(op, body)
	}
	// names holds who had each slot last, since an event may name a player who is gone.
	names := map[int]string{}
	options.NewGame = func(start node.MatchStart) rollback.Game { return game.Game(start.Slot, start.Players, start.Seed) }
	options.KeepsStates, options.WhilePaused = game.Wants().Has(lines.Keep), game.Poll
	options.OnStats = func(stats node.MatchStats) { notify("stats", stats) }
	options.OnLobby = func(match node.Match) {
		for _, seat := range match.Roster {
			names[seat.Slot] = seat.Name
		}
		notify("lobby", match)
	}
	options.OnEvent = func(event rollback.Event) {
		switch event.Kind {
		case rollback.MatchEnded:
		case rollback.StateDump:
			// If this fails, the watcher has left, which ends the match.
			_ = watcher.sendFile(fmt.Sprintf("episode%d-frame%d-slot%d.state", event.Episode, event.Frame, event.Peer), event.State)
		default:
			notify("event", matchEventOf(event, names))
		}
	}
	return options
}
