package api

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/node"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// On the match socket, text messages are the line protocol. A binary message from the client leaves the match and
// still gets its result. One from the node wants no reply, and is a file's name, a line feed, and bytes to append to it.
const (
	// ReplayFile names the replay. Any other name is that of a dump, which comes in one piece.
	ReplayFile = "replay"
	// replayPiece keeps the game's next request from waiting long behind the replay.
	replayPiece = 1 << 20
	// closePatience is how long a client has to take the last messages.
	closePatience = 2 * time.Second
)

// errLeft ends the match of a client that has gone, or asked to.
var errLeft = &Error{Code: CodeStopped, Message: "left the match"}

// matchSocket is the lines.Transport of a WebSocket.
type matchSocket struct {
	conn    *websocket.Conn
	timeout time.Duration
	// replies is closed when the client has left.
	replies chan []byte
	// names holds who had each slot last, since an event may name a player who is gone.
	names map[int]string
}

func (s *Server) serveMatch(ctx context.Context, in *matchInput, conn *websocket.Conn) {
	conn.SetReadLimit(lines.MaxLine)
	options, timeout, err := in.options()
	m := &matchSocket{conn: conn, timeout: timeout, replies: make(chan []byte), names: map[int]string{}}
	over := make(chan struct{})
	reading, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	var reader sync.WaitGroup
	reader.Go(func() { m.read(reading, over) })
	defer reader.Wait()
	defer hangUp()

	var stats *node.MatchStats
	if err == nil {
		game := lines.Open(ctx, m, timeout)
		game.OnControl = func(asked lines.Control) { s.control(in.Name, asked) }
		if err = game.Greet(); err == nil {
			stats, err = s.enterMatch(game.Context(), in, game.Wants(), m.wire(game, in, options))
		}
		game.Close()
	}
	close(over)
	m.conclude(stats, err)
	// Closing at once could reset the connection, and take the last messages with it.
	defer time.AfterFunc(closePatience, hangUp).Stop()
	conn.Close(websocket.StatusNormalClosure, "")
}

// read has a goroutine of its own, because a WebSocket whose Read is cancelled can send no last word.
func (m *matchSocket) read(ctx context.Context, over <-chan struct{}) {
	err := m.passReplies(ctx, over)
	close(m.replies)
	for err == nil {
		_, _, err = m.conn.Read(ctx)
	}
}

// passReplies returns nil at a binary message.
func (m *matchSocket) passReplies(ctx context.Context, over <-chan struct{}) error {
	var buffers lines.Buffers
	for {
		kind, message, err := m.conn.Reader(ctx)
		if err != nil {
			return err
		}
		line := buffers.Next()
		if _, err := line.ReadFrom(message); err != nil || kind != websocket.MessageText {
			return err
		}
		select {
		case m.replies <- line.Bytes():
		case <-over:
		}
	}
}

func (m *matchSocket) Receive(ctx context.Context) ([]byte, error) {
	select {
	case line, open := <-m.replies:
		if !open {
			return nil, errLeft
		}
		return line, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (m *matchSocket) Send(_ context.Context, line []byte) error {
	return m.write(websocket.MessageText, line)
}

func (m *matchSocket) write(kind websocket.MessageType, data []byte) error {
	ctx, cancel := lines.WithAwakeTimeout(context.Background(), max(m.timeout, lines.DefaultTimeout))
	defer cancel()
	if m.conn.Write(ctx, kind, data) != nil {
		return errLeft
	}
	return nil
}

// Write sends a part of the replay.
func (m *matchSocket) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, replayPiece) {
		if err := m.sendFile(ReplayFile, piece); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

func (m *matchSocket) sendFile(name string, data []byte) error {
	return m.write(websocket.MessageBinary, append([]byte(name+"\n"), data...))
}

// wire makes the far end of the socket the game of a match, and has it told all that happens.
func (m *matchSocket) wire(game *lines.Conn, in *matchInput, options node.MatchOptions) node.MatchOptions {
	options.NewGame = func(start node.MatchStart) rollback.Game { return game.Game(start.Slot, start.Players, start.Seed) }
	options.KeepsStates, options.WhilePaused = game.Wants().Has(lines.Keep), game.Poll
	options.OnStats = func(stats node.MatchStats) { game.Notify("stats", stats) }
	options.OnLobby = func(match node.Match) {
		for _, seat := range match.Roster {
			m.names[seat.Slot] = seat.Name
		}
		game.Notify("lobby", match)
	}
	options.OnEvent = func(event rollback.Event) {
		switch event.Kind {
		case rollback.MatchEnded:
		case rollback.StateDump:
			// If this fails, so does the game's next request.
			_ = m.sendFile(fmt.Sprintf("episode%d-frame%d-slot%d.state", event.Episode, event.Frame, event.Peer), event.State)
		default:
			game.Notify("event", matchEventOf(event, m.names))
		}
	}
	if in.Replay {
		options.Replay = m
	}
	return options
}

// conclude sends the last messages, whose replies nobody reads.
func (m *matchSocket) conclude(stats *node.MatchStats, err error) {
	if stats != nil {
		_ = m.write(websocket.MessageText, lines.Encode("result", stats))
	}
	if err != nil && !errors.Is(err, errLeft) {
		_ = m.write(websocket.MessageText, lines.Encode("error", map[string]string{"code": classify(err).Code, "message": err.Error()}))
	}
	_ = m.write(websocket.MessageText, lines.Encode("end", nil))
}
