// Package lines drives a game in any language with JSON, one object a line and one reply to each, in order.
package lines

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
)

const (
	// Version is that of the protocol, which hello tells the game.
	Version = 1
	// MaxLine has room for the largest state in base64.
	MaxLine = rollback.MaxState/3*4 + 1<<10
	// DefaultTimeout is how long a game may take over a reply. By then the others have played on without it for 300 frames.
	DefaultTimeout = 5 * time.Second
	// loadingTimeout is the least for hello and start, when a game may be loading.
	loadingTimeout = 30 * time.Second
	// MaxUnanswered bounds the requests that are under way. Notices pile up only while a game hangs.
	MaxUnanswered = 256
	// pollEvery is quick enough that a key seems to act at once.
	pollEvery = 30 * time.Millisecond
)

// Transport carries lines, without their line ends. Its Send must not wait for long.
// A line that Receive returns is valid until the next call.
type Transport interface {
	Send(ctx context.Context, line []byte) error
	Receive(ctx context.Context) ([]byte, error)
}

// Conn is a conversation with a game. Requests are made from one goroutine.
type Conn struct {
	transport Transport
	timeout   time.Duration
	// ctx ends, with the cause, when the game has failed.
	ctx        context.Context
	fail       context.CancelCauseFunc
	unanswered chan *request
	reader     sync.WaitGroup
	// wants is set when the game has answered hello.
	wants    Wants
	polledAt time.Time
	// OnControl, if set before Greet, is told what the player asks for. It is called on another goroutine, and must not block.
	OnControl func(Control)
}

type request struct {
	op       string
	reply    reply
	answered chan struct{}
}

// Open begins to read the game's replies. The transport's Receive must return when its context ends.
func Open(ctx context.Context, transport Transport, timeout time.Duration) *Conn {
	c := &Conn{transport: transport, timeout: timeout, unanswered: make(chan *request, MaxUnanswered)}
	c.ctx, c.fail = context.WithCancelCause(ctx)
	c.reader.Go(func() { c.fail(c.read()) })
	return c
}

// Context ends when the game has failed, even if nothing is being asked of it. Its cause says how.
func (c *Conn) Context() context.Context { return c.ctx }

// Close stops reading.
func (c *Conn) Close() {
	c.fail(nil)
	c.reader.Wait()
}

func (c *Conn) read() error {
	for {
		line, err := c.transport.Receive(c.ctx)
		if err != nil {
			return err
		}
		select {
		case r := <-c.unanswered:
			if err := c.take(r, line); err != nil {
				return err
			}
			close(r.answered)
		default:
			return fmt.Errorf("the game printed %s when it had been asked nothing; %s", quote(line), onlyReplies)
		}
	}
}

func (c *Conn) take(r *request, line []byte) (err error) {
	if r.reply, err = parseReply(r.op, line); err != nil {
		return err
	}
	if r.op == "hello" {
		c.wants, err = r.reply.wants()
		return err
	}
	if !c.wants.Has(Controls) {
		return nil
	}
	control, err := r.reply.control(r.op)
	if err == nil && control != (Control{}) && c.OnControl != nil {
		c.OnControl(control)
	}
	return err
}

// Encode makes a line of an op and the fields of body, which may be nil.
func Encode(op string, body any) []byte {
	line := fmt.Appendf(nil, `{"op":%q`, op)
	if fields, err := json.Marshal(body); err == nil && len(fields) > len("{}") && fields[0] == '{' {
		return append(append(line, ','), fields[1:]...)
	}
	return append(line, '}')
}

// send does not wait for the reply. If it fails, so does every await from then on.
func (c *Conn) send(op string, body any) *request {
	r := &request{op: op, answered: make(chan struct{})}
	if c.ctx.Err() != nil {
		return r
	}
	select {
	case c.unanswered <- r:
	default:
		c.fail(fmt.Errorf("the game has left %d requests unanswered", MaxUnanswered))
		return r
	}
	if err := c.transport.Send(c.ctx, Encode(op, body)); err != nil {
		c.fail(err)
	}
	return r
}

func (c *Conn) await(r *request, timeout time.Duration) (reply, error) {
	ctx, cancel := WithAwakeTimeout(c.ctx, timeout)
	defer cancel()
	select {
	case <-r.answered:
		return r.reply, nil
	case <-ctx.Done():
		// If the conversation has failed already, that cause stands.
		c.fail(fmt.Errorf("the game did not answer %q within %v; it has to print one line for each request, and flush it", r.op, timeout))
	}
	return reply{}, context.Cause(c.ctx)
}

// Greet waits until the game is up, so that one that is slow to load, or broken, keeps nobody else waiting.
func (c *Conn) Greet() error {
	_, err := c.await(c.send("hello", map[string]int{"version": Version}), max(c.timeout, loadingTimeout))
	return err
}

// Wants returns what the game asked for in its answer to hello. Call it after Greet has succeeded.
func (c *Conn) Wants() Wants { return c.wants }

// Poll gives a game that has controls a request to answer while the match is paused, so that it can resume.
func (c *Conn) Poll() {
	if c.wants.Has(Controls) && len(c.unanswered) == 0 && time.Since(c.polledAt) >= pollEvery {
		c.polledAt = time.Now()
		c.send("paused", nil)
	}
}

// Notify tells the game something. The reply is checked when it comes, and nobody waits for it.
func (c *Conn) Notify(op string, body any) { c.send(op, body) }
