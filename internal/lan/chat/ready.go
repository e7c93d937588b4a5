package chat

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
)

const (
	// A ready note waits for readyPause, and for up to readySpread for each PC that is known, so that a
	// hall does not answer a call in one burst.
	readyPause  = 250 * time.Millisecond
	readySpread = 20 * time.Millisecond
	// reviewEvery is how often old notes are dropped, and our ready note is checked for its age.
	reviewEvery = 30 * time.Second
)

// answerCalls keeps our ready note true. A node that has none of the called games says nothing.
func (c *Chat) answerCalls(ctx context.Context) {
	review := time.NewTicker(reviewEvery)
	defer review.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.stale:
		case <-review.C:
			c.expire()
		}
		if _, due := c.dueReadyNote(); !due {
			continue
		}
		if syncx.Sleep(ctx, readyPause+rand.N(time.Duration(c.crowd())*readySpread)) != nil {
			return
		}
		if games, due := c.dueReadyNote(); due {
			if _, err := c.publish(ctx, body{Kind: kindReady, Games: games}); err != nil {
				c.config.Log.Warn("cannot answer a call", "error", err)
			}
		}
	}
}

func (c *Chat) expire() {
	c.mu.Lock()
	dropped := c.log.expire(time.Now())
	c.mu.Unlock()
	if dropped {
		c.config.OnChange()
	}
}

// crowd estimates the size of the party, counting this PC.
func (c *Chat) crowd() int {
	peers := c.config.Mesh.PeerCount()
	c.mu.Lock()
	defer c.mu.Unlock()
	return 1 + max(peers, len(c.log.ready))
}

func (c *Chat) dueReadyNote() (games []string, due bool) {
	c.mu.Lock()
	called, last := c.log.called(time.Now()), c.log.ready[c.config.Mesh.ID()]
	c.mu.Unlock()
	games = slices.DeleteFunc(called, func(game string) bool { return !c.config.Installed(game) })
	slices.Sort(games)
	aged := len(games) > 0 && time.Since(last.at) > readyRenewal
	return games, aged || !slices.Equal(games, last.Games)
}

// countReady counts the PCs that have a game installed. Ready notes tell of the whole party. Where a peer's
// library lists the game, that is the later word.
func (c *Chat) countReady(game string) (count int) {
	has := map[peer.ID]bool{}
	c.mu.Lock()
	for id, e := range c.log.ready {
		has[id] = !e.gone && slices.Contains(e.Games, game)
	}
	c.mu.Unlock()
	for _, other := range c.config.Mesh.Peers() {
		// A library that lacks the game may be one that has yet to arrive.
		if offered, listed := other.Games[game]; listed {
			has[other.ID] = offered.Installed
		}
	}
	has[c.config.Mesh.ID()] = c.config.Installed(game)
	for _, ready := range has {
		if ready {
			count++
		}
	}
	return count
}
