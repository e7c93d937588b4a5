package command

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/lanspread/lanspread/internal/catalog/offers"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// claim is one command's sole use of one game. It is the only way to change a game's folder.
//
// A claim starts as the command's turn in the queue. The command then tightens it as far as its work
// needs: freeze keeps the scanner away, and withdraw keeps peers away too. All of that ends with the
// claim, however the command ends.
type claim struct {
	*Commands
	id   string
	turn *queue.Turn
	// hold is set while the game is frozen.
	hold *library.Hold

	// sourcedAt is when a peer was last known to hold what the command needs, and got is what it has fetched.
	sourcedAt time.Time
	got       Got
}

// withClaim waits for the game's turn, or joins the same request, and returns the outcome of the work.
func withClaim[T any](ctx context.Context, c *Commands, request queue.Request, work func(context.Context, *claim) (T, error)) (T, error) {
	return queue.Run(ctx, c.queue, request, claiming(c, request, work))
}

func claiming[T any](c *Commands, request queue.Request, work func(context.Context, *claim) (T, error)) func(context.Context, *queue.Turn) (T, error) {
	return func(ctx context.Context, turn *queue.Turn) (T, error) {
		if request.Kind != KindInstall {
			c.dropUnpacking(request.Game)
		}
		mine := &claim{Commands: c, id: request.Game, turn: turn, sourcedAt: time.Now()}
		defer mine.thaw()
		defer mine.showHeldFiles(ctx)()
		return work(ctx, mine)
	}
}

// game returns the game's state as it was last read.
func (c *claim) game() library.Game { return c.library.Game(c.id) }

// freeze stops scans of the game, tells peers that it is busy, and returns its state as it is now.
// Peers that fetch it are still served.
func (c *claim) freeze() library.Game {
	if c.hold == nil {
		c.hold = c.library.Hold(c.id)
	}
	return c.hold.Look()
}

// withdraw stops serving a frozen game and closes its files, so that they can be moved or deleted.
func (c *claim) withdraw() {
	c.uses.edit(c.id, func(u *use) { u.withdrawn = true })
	c.hub.Prune()
}

// prepareReplacing readies a frozen game for other files to take the place of its own. An install that
// another launcher made is recorded first, while its package is still there to tell the user's files apart.
func (c *claim) prepareReplacing(ctx context.Context) error {
	if game := c.game(); c.installer(game).Installed() {
		if err := c.installer(game).Adopt(ctx, c.packageID(game)); err != nil {
			return err
		}
	}
	c.withdraw()
	return nil
}

// shareFetch tells peers that this PC is fetching an edition, so that they ask it for the chunks that it has.
func (c *claim) shareFetch(fetch offers.Fetch) {
	c.uses.edit(c.id, func(u *use) { u.fetch = fetch })
	c.announceSoon()
}

// thaw loosens the claim to a mere turn in the queue.
func (c *claim) thaw() {
	if c.hold == nil {
		return
	}
	c.uses.edit(c.id, func(u *use) {
		u.withdrawn = false
		u.thaws++
	})
	c.hold.Release()
	c.hold = nil
	c.shareFetch(offers.Fetch{}) // after the release, so that peers never see the game gone
}

// leaveRunning passes a part of the claim to the processes that outlive the command. Until the last has ended,
// requireStopped fails.
func (c *claim) leaveRunning() (ended func()) {
	count := func(change int) {
		c.uses.edit(c.id, func(u *use) { u.processes += change })
		c.announceSoon()
	}
	count(1)
	return func() {
		count(-1)
		c.library.Rescan(c.id) // it may have changed files that are shared in place
	}
}

// stillRunning is leaveRunning for a game that was started before the node was.
func (c *Commands) stillRunning(id string) (ended func()) {
	return (&claim{Commands: c, id: id}).leaveRunning()
}

func (c *claim) requireStopped() error {
	witness := c.launcher.Witness(c.id) // first, since it notices an end at once
	if c.uses.of(c.id).processes > 0 {
		return fmt.Errorf("%s is running%s; quit it first, so that no save is lost", c.id, witness)
	}
	return nil
}

// use is what the rest of the node needs to know of the claims on a game.
type use struct {
	withdrawn bool
	fetch     offers.Fetch
	processes int
	// thaws counts the claims that may have changed the game's folder, and so outdates what was read from there.
	thaws int
}

// uses holds the use of each game. Only claims edit it.
type uses struct {
	mu     sync.Mutex
	byGame map[string]use
}

func (u *uses) of(id string) use {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.byGame[id]
}

func (u *uses) edit(id string, change func(*use)) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.byGame == nil {
		u.byGame = map[string]use{}
	}
	edited := u.byGame[id]
	change(&edited)
	u.byGame[id] = edited
}

// where returns the IDs of the games whose use passes the test, in order.
func (u *uses) where(test func(use) bool) (ids []string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for id, found := range u.byGame {
		if test(found) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}
