package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/catalog/offers"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/download"
	"github.com/lanspread/lanspread/internal/folder/library"
)

const (
	defaultWait = 30 * time.Second
	// meetingTime is how long a node that has just started takes to hear of its peers' games.
	meetingTime = 2 * time.Second
	// offerPoll is how often a command that waits for an offer looks again.
	offerPoll = 50 * time.Millisecond
)

// GetOptions steer a download.
type GetOptions struct {
	// Manifest, unless zero, is the one edition to fetch.
	Manifest content.Hash
	// Wait is how long to go on with no source: defaultWait if zero, for ever if negative.
	Wait time.Duration
	// Update makes Install and Play fetch a newer version of a game that is here. Get always does.
	Update bool
	// wish is what the download is for, unless it is asked for by itself.
	wish string
}

// Got is the outcome of a download.
type Got struct {
	Manifest content.Hash
	// Changed is false if the game was here already, just so.
	Changed         bool
	Fetched, Reused int64
	Sources         int
	// SetAside is the folder to which the user's files have moved, or "".
	SetAside string

	// pinned is set if the edition was named by a caller, not chosen as the best.
	pinned bool
}

// errOvertaken ends the download of an edition that another should take the place of.
var errOvertaken = errors.New("another edition has taken its place")

// Get downloads a game, updates it, or mends it. It joins a download that is running.
func (c *Commands) Get(ctx context.Context, id string, options GetOptions) (Got, error) {
	request := queue.Request{Game: id, Kind: KindGet, Key: options.Manifest.String(), Wait: cmp.Or(options.Wait, defaultWait)}
	c.setWish(id, options.wish)
	var earlier Got
	for {
		got, err := withClaim(ctx, c, request, func(ctx context.Context, mine *claim) (Got, error) {
			return mine.get(ctx, options.Manifest, false)
		})
		got = earlier.then(got)
		// A download that was joined may have been after another edition than this caller is.
		if err != nil || got.answers(options) {
			return got, err
		}
		earlier = got
	}
}

// then returns the outcome of two downloads in a row.
func (got Got) then(next Got) Got {
	if !next.Changed {
		next.Changed, next.Reused = got.Changed, got.Reused
	}
	next.Fetched += got.Fetched
	next.Sources = max(got.Sources, next.Sources)
	next.SetAside = cmp.Or(next.SetAside, got.SetAside)
	return next
}

func (got Got) answers(asked GetOptions) bool {
	if asked.Manifest.IsZero() {
		return !got.pinned
	}
	return got.Manifest == asked.Manifest
}

// get leaves a download that it could not finish paused, unless it is to resume by itself: after
// a restart, when there is room again, or when it was resumed that way and has no source.
func (c *claim) get(ctx context.Context, pinned content.Hash, resumed bool) (Got, error) {
	err := errOvertaken
	for errors.Is(err, errOvertaken) {
		wanted := cmp.Or(c.askedFor(), pinned)
		c.got.pinned = !wanted.IsZero()
		err = c.getBest(ctx, wanted)
	}
	if missing := c.library.Absent(c.id); missing != nil && err != nil && ctx.Err() == nil {
		return c.got, fmt.Errorf("%s: %w", c.id, missing)
	}
	full, cause := c.noteSpace(c.id, err), context.Cause(ctx)
	resumesItself := full || errors.Is(cause, queue.ErrClosed) || resumed && errors.Is(cause, ErrNotFound)
	if err != nil && !resumesItself {
		if err := download.Pause(c.game().Dir); err != nil {
			c.log.Warn("cannot mark a download as paused", "game", c.id, "error", err)
		}
	}
	return c.got, c.withWhatToFree(c.id, err)
}

// askedFor returns the edition that a waiting caller has named, or zero. Such a caller may have joined
// a download that the node resumed by itself, which then has to keep to that edition.
func (c *claim) askedFor() content.Hash {
	manifest, _ := content.ParseHash(c.turn.AskedFor()) // zero if nobody named one
	return manifest
}

func (c *claim) getBest(ctx context.Context, pinned content.Hash) error {
	if err := c.allowed(pinned); err != nil {
		return err
	}
	c.turn.Phase(phase.Indexing, 0)
	local, err := c.library.Refresh(ctx, c.id)
	if err != nil {
		return err
	}
	c.turn.Phase(phase.Waiting, 0)
	needy := !local.Downloaded || !pinned.IsZero() && pinned != local.Manifest
	job, wanted := c.choose(local, pinned)
	for !wanted && (needy || time.Since(c.born) < meetingTime) {
		if err := c.await(ctx, !needy, c.whyNoOffer()); err != nil {
			return err
		}
		job, wanted = c.choose(local, pinned)
	}
	if wanted && (job.Manifest != local.Manifest || !local.Downloaded) {
		return c.download(ctx, job)
	}
	c.got.Manifest = local.Manifest
	if local.Incomplete {
		return c.downloadAgain(ctx, local.Manifest, local.Version)
	}
	if local.Damaged {
		verdict, err := c.verify(ctx, true)
		c.got.Changed = err == nil && len(verdict.Files) > 0
		return err
	}
	// A crash at the very end of a download leaves its staging folder, and this get may come before the sweep.
	if staged, ok := download.ReadJob(local.Dir); ok && staged.Manifest != local.Manifest {
		return nil
	}
	return c.discard()
}

func (c *claim) allowed(pinned content.Hash) error {
	if !c.inCatalog(c.id) {
		return notFound("%s is not in the catalog, so it is not fetched: check the ID with `lanspread list`", c.id)
	}
	if signed, _, ruled := c.policy.Signed(c.id); ruled && !signed.IsZero() && !pinned.IsZero() && pinned != signed {
		return fmt.Errorf("the organiser's signed list names %s for %s, and no other edition is taken", signed, c.id)
	}
	return c.library.Absent(c.id)
}

// forbidden reports whether the trusted organiser's list rules an edition out.
func (c *claim) forbidden(manifest content.Hash) bool {
	signed, _, ruled := c.policy.Signed(c.id)
	return ruled && manifest != signed
}

func (c *claim) whyNoOffer() string {
	switch signed, _, ruled := c.policy.Signed(c.id); {
	case ruled && signed.IsZero():
		return "the signed list of the organiser that --trust names has not arrived"
	case ruled:
		return "no peer offers the edition that the organiser signed"
	}
	if len(c.offered()) > 0 && c.game().Installed {
		return "only other authors' builds of it are on offer"
	}
	return "no peer offers it"
}

// choose returns the edition to fetch, if there is one. A download that has begun goes on unless something
// newer is on offer, or something as new while its own sources are gone.
func (c *claim) choose(local library.Game, pinned content.Hash) (job download.Job, wanted bool) {
	offered := c.offered()
	job, begun := download.ReadJob(local.Dir)
	job.Paused = false
	if !pinned.IsZero() {
		if !begun || job.Manifest != pinned {
			job = download.Job{Manifest: pinned, Version: find(offered, pinned).Version}
		}
		job.Pinned = true
		return job, !c.forbidden(pinned)
	}
	_, _, ruled := c.policy.Signed(c.id)
	horizon := offers.Horizon(c.mesh.Peers())
	begun = begun && !c.forbidden(job.Manifest) &&
		(!local.Downloaded || job.Manifest != local.Manifest && (ruled || horizon.Compare(job.Version, local.Version) >= 0))
	job.Pinned = false
	if len(offered) == 0 || !offered[0].Continues(offers.Held(local)) || local.Downloaded && !offered[0].Updates(local) {
		return job, begun
	}
	best := offered[0]
	newer := horizon.Compare(best.Version, job.Version)
	if best.Seal.Line() != job.Seal.Line() {
		newer = 0 // another author's date says nothing
	} else if best.Seal.SameAuthor(job.Seal) {
		newer = cmp.Compare(best.Seal.Serial, job.Seal.Serial)
	}
	if begun && (best.Manifest == job.Manifest || newer < 0 || newer == 0 && find(offered, job.Manifest).Whole() > 0) {
		return job, true
	}
	return download.Job{Manifest: best.Manifest, Version: best.Version}, true
}

func (c *claim) offered() []offers.Offer { return c.policy.For(c.mesh.Peers(), c.id) }

func find(offered []offers.Offer, manifest content.Hash) offers.Offer {
	for _, offer := range offered {
		if offer.Manifest == manifest {
			return offer
		}
	}
	return offers.Offer{}
}

// await pauses a command that lacks something. Unless it is patient, it says why, and its callers may give up.
func (c *claim) await(ctx context.Context, patient bool, why string) error {
	if !patient {
		c.turn.Set(0, queue.Detail{Stalled: why})
		c.lacks(time.Since(c.sourcedAt), why)
	}
	return syncx.Sleep(ctx, offerPoll)
}

// lacks lets each caller whose wait is over give up. The last to do so cancels the command.
func (c *claim) lacks(sourceless time.Duration, why string) {
	const help = "`lanspread list` shows what is on offer, and `lanspread doctor` why peers are missing"
	c.turn.Lacks(sourceless, func(wait time.Duration, queued bool) error {
		if missing := c.library.Absent(c.id); missing != nil {
			return fmt.Errorf("%s: %w", c.id, missing)
		}
		if queued {
			return notFound("%s: gave up after %v behind another download of it, for which %s. `lanspread pause %[1]s` stops that one", c.id, wait, why)
		}
		return notFound("%s: gave up after %v: %s. %s", c.id, wait, why, help)
	})
}
