package command

import (
	"context"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/download"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// resumeInterval is how soon a download goes on after its source, its drive or its space is back.
const resumeInterval = time.Second

// startResuming goes on with the downloads that were cut off, now and whenever they can go on.
func (c *Commands) startResuming() {
	tried := map[string]bool{}
	c.resumeAll(tried)
	c.tasks.Go(func() { c.keepResuming(tried) })
}

func (c *Commands) keepResuming(tried map[string]bool) {
	for found := c.Found(); ; {
		select {
		case <-c.ctx.Done():
			return
		case <-syncx.NextBeat(resumeInterval):
			c.reviewWarnings()
			c.resumeAll(tried)
			c.reviewSources()
			found = c.reviewFound(found)
		}
	}
}

// resumeAll gives each folder one try whoever is here, since all its chunks may be on the disk already.
func (c *Commands) resumeAll(tried map[string]bool) {
	for _, game := range c.library.Games() {
		if !game.Partial || c.queue.Busy(game.ID) || c.shortages.of(game.ID) > 0 {
			continue
		}
		job, ok := download.ReadJob(game.Dir)
		switch {
		case !ok || game.Downloaded && job.Manifest == game.Manifest && !game.Incomplete:
			if !tried[game.Dir] {
				c.sweep(game, ok)
			}
		case job.Paused || game.Indexing:
			continue
		case !tried[game.Dir] || find(c.policy.For(c.mesh.Peers(), game.ID), job.Manifest).Whole() > 0:
			c.resume(game.ID, job)
		}
		tried[game.Dir] = true
	}
}

func (c *Commands) resume(id string, job download.Job) {
	var pinned content.Hash
	if job.Pinned {
		pinned = job.Manifest
	}
	request := queue.Request{Game: id, Kind: KindGet, Key: job.Manifest.String(), Wait: defaultWait}
	queue.Start(c.queue, request, claiming(c, request, func(ctx context.Context, mine *claim) (Got, error) {
		got, err := mine.get(ctx, pinned, true)
		if err != nil {
			return got, err
		}
		return got, mine.discard() // what is here may have made the job pointless
	}))
}

// sweep clears away what a crash left of a download that was all but finished. Staged bytes whose job
// cannot be read stay, for the next get to use.
func (c *Commands) sweep(game library.Game, finished bool) {
	if finished || game.Downloaded {
		request := queue.Request{Game: game.ID, Kind: KindCancel}
		queue.Start(c.queue, request, claiming(c, request, discarding))
	}
}
