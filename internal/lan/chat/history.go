package chat

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/protocol/ping"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// HistoryID is the protocol by which a node gets the notes that it lacks from a neighbour.
const HistoryID protocol.ID = "/lanspread/chat-history/1.0.0"

const (
	// After a meeting, the pause between requests doubles from firstPause to lastPause. The early ones
	// bring what was said before gossip had begun.
	firstPause = time.Second
	lastPause  = 32 * time.Second
	// Only a node with at most fewPeers starts those pauses anew for a new peer. One with more has
	// caught up already, and a hall that is meeting has enough to do.
	fewPeers = 8
	// earlyAnswers is how many neighbours are asked in each of the early rounds. Later, one is enough.
	earlyAnswers = 2

	historyPatience = 10 * time.Second
	historyStreams  = 2
	maxNotes        = maxMessages + maxReady
	// These allow for base64 and the JSON around it.
	maxRequest = 2 * maxNotes * len(noteID{})
	maxPassed  = 2 * maxSealed
)

type historyRequest struct {
	// Known is the IDs of the notes that the asker holds, end to end.
	Known []byte `json:"known"`
}

// passedNote is a note in an answer. Its age stands in for a time, since clocks at a party differ.
type passedNote struct {
	Sealed []byte `json:"note"`
	AgeMs  uint32 `json:"age_ms"`
}

// catchUp makes up for what gossip has lost, or carried before this node came.
func (c *Chat) catchUp(ctx context.Context) {
	pause, answered := lastPause, false
	next := time.After(pause)
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.met:
			if answered && c.config.Mesh.PeerCount() > fewPeers {
				continue
			}
			pause = firstPause
		case <-next:
			pause = min(2*pause, lastPause)
		}
		wanted := earlyAnswers
		if pause == lastPause {
			wanted = 1
		}
		answered = c.askNeighbours(ctx, wanted) || answered
		next = time.After(pause + rand.N(pause/4))
		_ = syncx.Sleep(ctx, firstPause/4) // peers that join together share a round
	}
}

// askNeighbours asks peers by lot until enough have answered, and reports whether any has. It never opens a
// session for that.
func (c *Chat) askNeighbours(ctx context.Context, wanted int) bool {
	peers, answers := c.config.Mesh.Peers(), 0
	for _, i := range rand.Perm(len(peers)) {
		id := peers[i].ID
		if answers == wanted || ctx.Err() != nil {
			break
		}
		if !c.config.Mesh.Admitted(id) || c.lacksChat(id) {
			continue
		}
		if err := c.ask(ctx, id); err != nil {
			c.config.Log.Debug("no chat history", "peer", id, "error", err)
			continue
		}
		answers++
	}
	return answers > 0
}

// lacksChat is true of a peer that has listed its protocols without ours, as the first release does.
func (c *Chat) lacksChat(id peer.ID) bool {
	spoken, _ := c.config.Mesh.Host().Peerstore().GetProtocols(id)
	identified := slices.Contains(spoken, ping.ID)
	return identified && !slices.Contains(spoken, HistoryID)
}

func (c *Chat) ask(ctx context.Context, id peer.ID) error {
	ctx, cancel := context.WithTimeout(ctx, historyPatience)
	defer cancel()
	stream, err := c.config.Mesh.Open(ctx, id, HistoryID)
	if err != nil {
		return err
	}
	defer stream.Close()
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()

	var request historyRequest
	for _, e := range c.entries() {
		request.Known = append(request.Known, e.id[:]...)
	}
	if err := wire.WriteJSON(stream, request); err != nil {
		return err
	}
	return c.readHistory(bufio.NewReader(stream))
}

func (c *Chat) readHistory(answer io.Reader) error {
	var began time.Time
	for count := range maxNotes {
		var passed passedNote
		err := wire.ReadJSON(answer, maxPassed, &passed)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		// All ages count from one moment, or the time that reading takes would change the order.
		if count == 0 {
			began = time.Now()
		}
		n, err := unseal(passed.Sealed)
		if err != nil {
			return fmt.Errorf("it passed on a bad note: %w", err)
		}
		c.keep(n, began.Add(-time.Duration(passed.AgeMs)*time.Millisecond))
	}
	return nil
}

func (c *Chat) serveHistory(stream network.Stream) {
	asker := stream.Conn().RemotePeer()
	if !c.serving.Take(asker) {
		_ = stream.Reset()
		return
	}
	defer c.serving.Release(asker)
	_ = stream.SetDeadline(time.Now().Add(historyPatience))
	if c.writeHistory(stream, asker) != nil {
		_ = stream.Reset()
		return
	}
	_ = stream.Close()
}

func (c *Chat) writeHistory(stream io.ReadWriter, asker peer.ID) error {
	var request historyRequest
	if err := wire.ReadJSON(stream, maxRequest, &request); err != nil {
		return err
	}
	known := map[string]bool{}
	for id := range slices.Chunk(request.Known, len(noteID{})) {
		known[string(id)] = true
	}
	answer, entries := bufio.NewWriter(stream), c.entries()
	now := time.Now()
	for _, e := range entries {
		if e.gone || known[string(e.id[:])] || !c.config.Mesh.IsIn(asker, e.rooms) {
			continue
		}
		if err := wire.WriteJSON(answer, passedNote{e.sealed, uint32(now.Sub(e.at).Milliseconds())}); err != nil {
			return err
		}
	}
	return answer.Flush()
}

func (c *Chat) entries() []entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.log.all()
}
