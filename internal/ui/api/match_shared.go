package api

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"

	"github.com/coder/websocket"

	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/internal/match/program"
	"github.com/lanspread/lanspread/node"
)

// In a match of a shared game the node runs the program, which it takes from the edition that the user has agreed to.

// listedWait is how long a guest waits for a match that was listed a moment ago.
const listedWait = "10s"

// Consent is what the routes that start a game take for the user's consent.
type Consent struct {
	Agree    bool   `query:"agree" doc:"The user agrees to run this edition"`
	Agreed   string `query:"agreed" doc:"The manifest that the user was asked about; agree counts for no other"`
	AskFirst bool   `query:"ask_first" doc:"Ask for the consent to agreed before downloading and installing, not after"`
}

// SharedGame names the game of a match.
type SharedGame struct {
	Download
	Consent
	Setup   string   `query:"setup" doc:"again runs the setup script once more, and skip plays without it"`
	Display []string `query:"display,explode" doc:"NAME=VALUE, for each of the variables that play takes"`
}

type sharedMatchInput struct {
	SharedGame
	MatchQuery
}

// ReadyEdition is an edition that is installed, and that the user has agreed to run.
type ReadyEdition struct {
	Manifest string `json:"manifest"`
}

func (s *Server) addSharedMatchRoutes() {
	operation(s, "POST /games/{id}/match/prepare", "Get and install a game for a match, and ask the consent", s.readyEdition)
	operation(s, "POST /games/{id}/match", "Host, join or watch a match of a shared game, to its end",
		func(ctx context.Context, in *sharedMatchInput) (*node.MatchStats, error) {
			in.Replay, in.Dumps = false, false // only a socket takes files
			return s.playShared(ctx, in, matchWatcher{notify: func(string, any) {}, sendFile: func(string, []byte) error { return nil }})
		})
	socket(s, "/games/{id}/match/socket", "The same, with its notices and files on a WebSocket", s.serveSharedMatch)
}

func (s *Server) prepareMatch(ctx context.Context, in *SharedGame) (_ *node.MatchProgram, err error) {
	options := node.PlayOptions{Agree: in.Agree, Agreed: in.Agreed, AskFirst: in.AskFirst, Setup: in.Setup, Display: map[string]string{}}
	if options.GetOptions, err = in.options(); err != nil {
		return nil, err
	}
	for _, setting := range in.Display {
		name, value, _ := strings.Cut(setting, "=")
		options.Display[name] = value
	}
	prepared, err := s.node.PrepareMatch(ctx, in.ID, options)
	return prepared, asQuestion(err)
}

func (s *Server) readyEdition(ctx context.Context, in *SharedGame) (ReadyEdition, error) {
	prepared, err := s.prepareMatch(ctx, in)
	if err != nil {
		return ReadyEdition{}, err
	}
	defer prepared.Close()
	return ReadyEdition{prepared.Manifest}, nil
}

// serveSharedMatch wants no replies. Any message from the client leaves the match.
func (s *Server) serveSharedMatch(ctx context.Context, in *sharedMatchInput, conn *websocket.Conn) {
	overSocket(ctx, conn, lines.DefaultTimeout, func(m *matchSocket) (*node.MatchStats, error) {
		ctx, leave := context.WithCancelCause(ctx)
		var listener sync.WaitGroup
		listener.Go(func() {
			_, _ = m.Receive(ctx)
			leave(errLeft)
		})
		defer listener.Wait()
		defer leave(nil)
		notify := func(op string, body any) { _ = m.Send(ctx, lines.Encode(op, body)) } // the listener finds out if it is gone
		return s.playShared(ctx, in, matchWatcher{notify: notify, sendFile: m.sendFile})
	})
}

func (s *Server) playShared(ctx context.Context, in *sharedMatchInput, watcher matchWatcher) (*node.MatchStats, error) {
	match := &matchInput{MatchQuery: in.MatchQuery, Wait: listedWait}
	options, timeout, err := match.options()
	if err != nil {
		return nil, err
	}
	prepared, err := s.prepareMatch(ctx, &in.SharedGame)
	if err != nil {
		return nil, err
	}
	defer prepared.Close()
	game, err := program.StartProcess(prepared.Cmd)
	if err != nil {
		return nil, err
	}
	defer game.End()
	options.GameID, options.Manifest = prepared.GameID, prepared.Manifest
	if in.Mode == "host" {
		options.Game, watcher = cmp.Or(options.Game, prepared.GameID), s.calling(ctx, prepared.GameID, watcher)
	}
	stats, err := s.playMatch(match, options, lines.Open(ctx, game, timeout), watcher)
	if stats != nil {
		_ = game.Send(ctx, lines.Encode("result", stats)) // for a game that is still there
	}
	if ended, has := errors.AsType[program.EndedError](err); has && ended.State.Success() {
		return stats, nil // the player has closed it
	} else if has {
		return stats, prepared.Explain(err)
	}
	return stats, err
}

// calling has the party called to a game once its match is open.
func (s *Server) calling(ctx context.Context, id string, watcher matchWatcher) matchWatcher {
	call := sync.OnceFunc(func() {
		if _, err := s.node.Call(ctx, id); err != nil {
			s.options.Log.Info("the party was not called to the match", "game", id, "error", err)
		}
	})
	notify := watcher.notify
	watcher.notify = func(op string, body any) {
		call()
		notify(op, body)
	}
	return watcher
}
