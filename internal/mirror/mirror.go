// Package mirror makes a node a seed box, which fetches every game on offer.
package mirror

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/library"
	"github.com/lanspread/lanspread/internal/offers"
)

const (
	// lookInterval is how soon a new offer is noticed.
	lookInterval = time.Second
	// parallel downloads keep the link busy while one has a slow source, and still finish games one by one.
	parallel = 3
	// The pause after a failure doubles, so that a game that cannot be had does not crowd out the others.
	firstPause, longestPause = 5 * time.Second, 5 * time.Minute
)

// Mirror needs all its fields.
type Mirror struct {
	// Offers returns what the party offers, by game and with the best first.
	Offers func() map[string][]offers.Offer
	Local  func(id string) library.Game
	// Named returns the version that the catalog names for a game, or "".
	Named func(id string) string
	Get   func(ctx context.Context, id string, manifest content.Hash) error
	Log   *slog.Logger
}

// Choose returns the edition to fetch, if there is one. Anyone can claim a newer date, so a game that is
// here is replaced only by an edition that the organiser has signed or a version that the catalog names.
func Choose(local library.Game, offered []offers.Offer, named string) (manifest content.Hash, wanted bool) {
	whole := slices.DeleteFunc(slices.Clone(offered), func(o offers.Offer) bool { return o.Whole() == 0 })
	if len(whole) == 0 || local.Indexing || local.Busy {
		return manifest, false
	}
	for _, offer := range whole {
		vouchedFor := offer.Signed || named != "" && offer.Version == named
		if vouchedFor && (!local.Downloaded || offer.Updates(local)) {
			return offer.Manifest, true
		}
	}
	if local.Damaged {
		return local.Manifest, slices.ContainsFunc(whole, func(o offers.Offer) bool { return o.Manifest == local.Manifest })
	}
	return whole[0].Manifest, !local.Downloaded
}

type outcome struct {
	id  string
	err error
}

// attempts is the history of one game's downloads.
type attempts struct {
	running bool
	// stopped is set once the user has paused or cancelled it.
	stopped bool
	pause   time.Duration
	next    time.Time
}

// Run fetches until ctx ends, and returns when its downloads have.
func (m Mirror) Run(ctx context.Context) {
	var downloads sync.WaitGroup
	defer downloads.Wait()
	ticker := time.NewTicker(lookInterval)
	defer ticker.Stop()
	ended, tried, running := make(chan outcome, parallel), map[string]attempts{}, 0
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case result := <-ended:
			running--
			tried[result.id] = m.after(tried[result.id], result)
		}
		offered := m.Offers()
		maps.DeleteFunc(tried, func(id string, a attempts) bool { return offered[id] == nil && !a.running && !a.stopped })
		for _, id := range slices.Sorted(maps.Keys(offered)) {
			a := tried[id]
			if running == parallel || a.running || a.stopped || time.Now().Before(a.next) {
				continue
			}
			if manifest, wanted := Choose(m.Local(id), offered[id], m.Named(id)); wanted {
				a.running, running = true, running+1
				tried[id] = a
				downloads.Go(func() { ended <- outcome{id, m.Get(ctx, id, manifest)} })
			}
		}
	}
}

func (m Mirror) after(before attempts, result outcome) attempts {
	switch {
	case result.err == nil:
		return attempts{next: time.Now().Add(lookInterval)}
	case errors.Is(result.err, context.Canceled):
		return attempts{stopped: true}
	}
	pause := min(max(2*before.pause, firstPause), longestPause)
	m.Log.Warn("cannot mirror a game", "game", result.id, "error", result.err, "next try in", pause)
	return attempts{pause: pause, next: time.Now().Add(pause)}
}
