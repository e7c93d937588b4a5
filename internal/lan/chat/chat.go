// Package chat gives the party one chat, and counts who is ready for a game that has been called.
//
// Everything that is said is a note, which its author signs and publishes on GossipSub. A note proves itself,
// so it needs no session with its author: gossip carries it across the party, and a node that has missed it
// gets it from any one neighbour, since the notes are one of the sets of package signedset.
//
// There are two kinds of note. A message is a line of text, and it is a call if it also names a game. A ready
// note lists the called games that its author has installed, and replaces the author's last one.
//
// The chat only reads the library. Nothing that a peer says starts a download or a program.
//
// docs/chat.md has the limits.
package chat

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/time/rate"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/internal/lan/signedset"
	"github.com/lanspread/lanspread/pubsub"
)

// Topic carries the notes.
const Topic = "/lanspread/chat/1"

const (
	// A player may say a message every sayEvery, after a burst of sayBurst. A call shows on every
	// screen, and so counts as callCost messages.
	sayEvery = time.Second
	sayBurst = 10
	callCost = 3
)

var (
	// ErrBadText marks a message that is empty or too long.
	ErrBadText = errors.New("the message was not sent")
	// ErrTooFast refuses a message that comes too soon after the last ones.
	ErrTooFast = errors.New("the message was not sent: that is too many in a row, so wait a few seconds")
	// ErrClosed refuses a message after Close.
	ErrClosed = errors.New("the chat has stopped")
)

// Config sets up a Chat. Every field is needed.
type Config struct {
	Mesh *mesh.Mesh
	Key  crypto.PrivKey
	// StateDir keeps the list of those who are muted.
	StateDir string
	// Name returns the player's name, and Installed whether a game can be played on this PC.
	Name      func() string
	Installed func(game string) bool
	// OnChange is called, with no lock held, when Messages or Muted may give something new.
	OnChange func()
	Log      *slog.Logger
}

// Message is one line of the chat. Its text and name are safe to print.
type Message struct {
	ID     string
	Author peer.ID
	Name   string
	// Time is by this PC's clock.
	Time time.Time
	Text string
	// Game is set in a call, and Ready then counts the PCs that have it installed.
	Game  string
	Ready int
}

// Chat is a node's part in the party's chat. Its methods are safe for concurrent use.
type Chat struct {
	config Config
	topic  *pubsub.Topic
	muted  *mutes
	saying *rate.Limiter
	// stale holds a token while our ready note may be out of date.
	stale chan struct{}

	stopped <-chan struct{}
	stop    context.CancelFunc
	running sync.WaitGroup

	mu     sync.Mutex
	log    *log
	serial int64
}

// Start joins the chat. Call it before the mesh starts.
func Start(config Config) (*Chat, error) {
	c := &Chat{
		config: config,
		muted:  loadMutes(config.StateDir, config.Log),
		saying: rate.NewLimiter(rate.Every(sayEvery), sayBurst),
		stale:  make(chan struct{}, 1),
		log:    newLog(),
	}
	var err error
	c.topic, err = config.Mesh.Topic(Topic, isOwnNote)
	if err != nil {
		return nil, err
	}
	subscription, err := c.topic.Subscribe()
	if err != nil {
		return nil, err
	}
	config.Mesh.Sets().Add(signedset.Notes, c.history())
	ctx, stop := context.WithCancel(context.Background())
	c.stopped, c.stop = ctx.Done(), stop
	c.running.Go(func() { c.listen(ctx, subscription) })
	c.running.Go(func() { c.answerCalls(ctx) })
	return c, nil
}

// Close returns when the chat has stopped.
func (c *Chat) Close() {
	c.stop()
	c.running.Wait()
}

// isOwnNote lets only its author publish a note, so that gossip's limit on an author's rate holds for notes.
func isOwnNote(publisher peer.ID, data []byte) bool {
	n, err := unseal(data)
	return err == nil && n.author == publisher
}

func (c *Chat) listen(ctx context.Context, subscription *pubsub.Subscription) {
	for {
		message, err := subscription.Next(ctx)
		if err != nil {
			return
		}
		if n, err := unseal(message.Data); err == nil {
			c.keep(n, time.Now())
		}
	}
}

// keep adds a note that was said at the given time to the log.
func (c *Chat) keep(n note, at time.Time) {
	rooms := c.config.Mesh.Rooms()
	c.mu.Lock()
	added := c.log.add(n, at, time.Now(), rooms...)
	c.mu.Unlock()
	if !added {
		return
	}
	if n.Game != "" || n.author == c.config.Mesh.ID() {
		syncx.Signal(c.stale)
	}
	if n.Kind == kindReady || !c.muted.has(n.author) {
		c.config.OnChange()
	}
}

// Say posts a message. With a game's ID it is a call to play that game.
func (c *Chat) Say(ctx context.Context, text, game string) (Message, error) {
	select {
	case <-c.stopped:
		return Message{}, ErrClosed
	default:
	}
	text = human.Line(text, len(text))
	cost := 1
	if game != "" {
		cost = callCost
	}
	switch length := utf8.RuneCountInString(text); {
	case length == 0:
		return Message{}, fmt.Errorf("%w: it is empty", ErrBadText)
	case length > MaxText:
		return Message{}, fmt.Errorf("%w: it has %d characters, and the limit is %d", ErrBadText, length, MaxText)
	case !c.saying.AllowN(time.Now(), cost):
		return Message{}, ErrTooFast
	}
	said, err := c.publish(ctx, body{Kind: kindMessage, Name: c.config.Name(), Text: text, Game: game})
	if err != nil {
		return Message{}, err
	}
	return c.describe([]entry{said})[0], nil
}

// publish signs a note, keeps it and gossips it. If gossip fails, the neighbours fetch it as history.
func (c *Chat) publish(ctx context.Context, b body) (entry, error) {
	now := time.Now()
	c.mu.Lock()
	// A ready note of our last run may be ahead of a clock that has been set back since.
	c.serial = max(c.serial+1, c.log.ready[c.config.Mesh.ID()].Serial+1, now.UnixMilli())
	b.Serial = c.serial
	c.mu.Unlock()
	n, err := seal(b, c.config.Key)
	if err != nil {
		return entry{}, err
	}
	c.keep(n, now)
	if err := c.topic.Publish(ctx, n.sealed); err != nil {
		c.config.Log.Debug("note not gossiped", "error", err)
	}
	return entry{note: n, at: now}, nil
}

// Messages returns the recent messages of those who are not muted, the oldest first.
func (c *Chat) Messages() []Message {
	var shown []entry
	c.mu.Lock()
	for _, e := range c.log.messages {
		if !c.muted.has(e.author) {
			shown = append(shown, e)
		}
	}
	c.mu.Unlock()
	return c.describe(shown)
}

func (c *Chat) describe(entries []entry) []Message {
	messages, ready := make([]Message, len(entries)), map[string]int{}
	for i, e := range entries {
		if _, counted := ready[e.Game]; e.Game != "" && !counted {
			ready[e.Game] = c.countReady(e.Game)
		}
		messages[i] = Message{
			ID: fmt.Sprintf("%016x", e.id), Author: e.author, Name: e.Name, Time: e.at,
			Text: e.Text, Game: e.Game, Ready: ready[e.Game],
		}
	}
	return messages
}

// PeerChanged is told of the mesh's events.
func (c *Chat) PeerChanged(event mesh.Event) {
	if event.Kind == mesh.Left {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.log.leave(event.Peer)
	}
}

// LibraryChanged is told when a game may have been installed or uninstalled.
func (c *Chat) LibraryChanged() { syncx.Signal(c.stale) }
