package api

import (
	"cmp"
	"context"
	"strings"
	"sync"

	"github.com/coder/websocket"

	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/node"
)

// In a match of a shared game the node runs the program, which it takes from the edition that the user has agreed to.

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
			return s.playShared(ctx, in, nil, nil)
		})
	socket(s, "/games/{id}/match/socket", "The same, with its notices and files on a WebSocket", s.serveSharedMatch)
}

func (in *SharedGame) playOptions() (node.PlayOptions, error) {
	get, err := in.options()
	options := node.PlayOptions{GetOptions: get, Agree: in.Agree, Agreed: in.Agreed, AskFirst: in.AskFirst, Setup: in.Setup, Display: map[string]string{}}
	for _, setting := range in.Display {
		name, value, _ := strings.Cut(setting, "=")
		options.Display[name] = value
	}
	return options, err
}

func (s *Server) readyEdition(ctx context.Context, in *SharedGame) (ReadyEdition, error) {
	options, err := in.playOptions()
	if err != nil {
		return ReadyEdition{}, err
	}
	prepared, err := s.node.PrepareMatch(ctx, in.ID, options)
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
		return s.playShared(ctx, in, notify, m.sendFile)
	})
}

func (s *Server) playShared(ctx context.Context, in *sharedMatchInput, notify func(string, any), sendFile func(string, []byte) error) (*node.MatchStats, error) {
	entry, wrongSetting := in.entry()
	options, wrongOption := in.playOptions()
	if err := cmp.Or(wrongSetting, wrongOption); err != nil {
		return nil, err
	}
	entry.Notify, entry.SendFile = notify, sendFile
	return s.node.PlaySharedMatch(ctx, in.ID, options, entry)
}
