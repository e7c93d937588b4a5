package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/lanspread/lanspread/internal/match"
	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

// leavePatience is how long the node has to send the rest of the replay and the result after we ask to leave.
const leavePatience = 15 * time.Second

// errMatchOver says that the game has done its part, so that it is free to exit.
var errMatchOver = errors.New("the match is over")

// bridge joins a game's standard input and output to the node's match socket.
type bridge struct {
	app   *app
	conn  *api.Socket
	game  lines.Transport
	files *matchFiles
	mode  string // host, join or watch

	result  *node.MatchStats
	refusal error
}

// run returns when the node has ended the match.
func (b *bridge) run(ctx context.Context) error {
	b.conn.SetReadLimit(lines.MaxLine)
	// The socket outlasts a Ctrl-C, or the end of the replay would be lost.
	socket, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	playing, leave := context.WithCancelCause(ctx)
	var replies sync.WaitGroup
	replies.Go(func() {
		leave(b.passReplies(playing, socket))
		_ = b.conn.Write(socket, websocket.MessageBinary, nil) // the reader finds out if the node is gone
		select {
		case <-socket.Done():
		case <-time.After(leavePatience):
			hangUp()
		}
	})
	err := b.passRequests(socket, leave)
	leave(errMatchOver)
	hangUp()
	replies.Wait()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case b.refusal != nil:
		return b.refusal
	case errors.Is(context.Cause(playing), errMatchOver):
		return err
	default:
		return context.Cause(playing)
	}
}

// conclude closes the files and shows the result, if play has begun.
func (b *bridge) conclude(err error) error {
	err = errors.Join(err, b.files.close())
	if b.result == nil {
		return err
	}
	return errors.Join(err, b.app.show(b.result, func() { b.app.sayResult(b.result) }))
}

// passReplies returns why the game can reply no more.
func (b *bridge) passReplies(playing, socket context.Context) error {
	for {
		line, err := b.game.Receive(playing)
		if err != nil {
			return err
		}
		_ = b.conn.Write(socket, websocket.MessageText, line) // the reader finds out if the node is gone
	}
}

func (b *bridge) passRequests(socket context.Context, leave func(error)) error {
	for {
		kind, message, err := b.conn.Read(socket)
		if err != nil {
			return errors.New("the node stopped during the match")
		}
		if kind == websocket.MessageBinary {
			name, data, _ := bytes.Cut(message, []byte("\n"))
			b.files.write(string(name), data)
			continue
		}
		// The node puts the op first, which spares us the parsing of every state.
		op, _, _ := bytes.Cut(bytes.TrimPrefix(message, []byte(`{"op":"`)), []byte(`"`))
		b.note(string(op), message)
		switch string(op) {
		case "end":
			return nil
		case "result":
			leave(errMatchOver)
		}
		if err := b.game.Send(socket, message); err != nil {
			leave(err)
		}
	}
}

// note reads what the node tells the game.
func (b *bridge) note(op string, line []byte) {
	switch op {
	case "lobby":
		if open, ok := decodeLine[node.Match](line); ok && !open.Started {
			b.app.tell("Waiting for players in %s, %s", open.Name, rosterLine(*open))
		} else if ok && b.mode == "watch" {
			b.app.tell("Watching %s, %s", open.Name, rosterLine(*open))
		} else if ok {
			b.app.tell("Playing %s, %s", open.Name, rosterLine(*open))
		}
	case "event":
		if event, ok := decodeLine[match.Event](line); ok {
			b.app.tell("%s", event.Message)
		}
	case "result":
		b.result, _ = decodeLine[node.MatchStats](line)
	case "error":
		b.refusal, _ = decodeLine[api.Error](line)
	}
}

func decodeLine[T any](line []byte) (value *T, ok bool) {
	value = new(T)
	return value, json.Unmarshal(line, value) == nil
}
