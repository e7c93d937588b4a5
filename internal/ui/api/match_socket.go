package api

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/node"
)

// On the match socket, text messages are the line protocol. A binary message from the client leaves the match and
// still gets its result. One from the node wants no reply, and is a file's name, a line feed, and bytes to append to it.

// closePatience is how long a client has to take the last messages.
const closePatience = 2 * time.Second

// errLeft ends the match of a client that has gone, or asked to.
var errLeft = &Error{Code: CodeStopped, Message: "left the match"}

// matchSocket is the lines.Transport of a WebSocket.
type matchSocket struct {
	conn    *websocket.Conn
	timeout time.Duration
	// replies is closed when the client has left.
	replies chan []byte
}

func (s *Server) serveMatch(ctx context.Context, in *matchInput, conn *websocket.Conn) {
	entry, err := in.entry()
	if wait, failed := time.ParseDuration(in.Wait); failed != nil || wait >= 0 {
		entry.Options.Wait = setting("the wait", in.Wait, time.ParseDuration, 1, &err)
	}
	overSocket(ctx, conn, entry.Timeout, func(m *matchSocket) (*node.MatchStats, error) {
		if err != nil {
			return nil, err
		}
		entry.SendFile = m.sendFile
		return s.node.PlayMatch(ctx, entry, m)
	})
}

// overSocket plays a match, and tells the client how it ended.
func overSocket(ctx context.Context, conn *websocket.Conn, timeout time.Duration, play func(*matchSocket) (*node.MatchStats, error)) {
	conn.SetReadLimit(lines.MaxLine)
	m := &matchSocket{conn: conn, timeout: timeout, replies: make(chan []byte)}
	over := make(chan struct{})
	reading, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	var reader sync.WaitGroup
	reader.Go(func() { m.read(reading, over) })
	defer reader.Wait()
	defer hangUp()

	stats, err := play(m)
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

func (m *matchSocket) sendFile(name string, data []byte) error {
	return m.write(websocket.MessageBinary, append([]byte(name+"\n"), data...))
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
