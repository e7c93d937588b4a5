package dial

import (
	"context"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
)

// Dialer dials the peers that it learns of until they have joined.
type Dialer struct {
	connect  func(context.Context, peer.AddrInfo) error
	courtesy func() time.Duration
	wake     chan struct{}

	mu   sync.Mutex
	book *book
}

// New returns a dialler. Connect dials and greets a peer; courtesy says how long to wait for a peer
// whose turn it is. Both are called with no lock held.
func New(self peer.ID, connect func(context.Context, peer.AddrInfo) error, courtesy func() time.Duration) *Dialer {
	return &Dialer{connect: connect, courtesy: courtesy, wake: make(chan struct{}, 1), book: newBook(self)}
}

// Learn takes in word of a peer.
func (d *Dialer) Learn(lead Lead) { d.edit(func() { d.book.learn(lead, time.Now()) }) }

// Joined stops all dialling of a peer, until Left.
func (d *Dialer) Joined(id peer.ID) { d.edit(func() { d.book.join(id, time.Now()) }) }

// Left forgets a peer. It is dialled again only after Learn.
func (d *Dialer) Left(id peer.ID) { d.edit(func() { delete(d.book.joined, id) }) }

// Forget stops dialling a peer that has not joined.
func (d *Dialer) Forget(id peer.ID) { d.edit(func() { delete(d.book.candidates, id) }) }

// ForgetAll stops dialling all peers that have not joined.
func (d *Dialer) ForgetAll() { d.edit(func() { clear(d.book.candidates) }) }

func (d *Dialer) edit(change func()) {
	d.mu.Lock()
	change()
	d.mu.Unlock()
	syncx.Signal(d.wake)
}

// Run dials until ctx ends, and waits for its dials.
func (d *Dialer) Run(ctx context.Context) {
	var dials sync.WaitGroup
	defer dials.Wait()
	for ctx.Err() == nil {
		courtesy := d.courtesy()
		d.mu.Lock()
		start, wait := d.book.next(time.Now(), courtesy)
		for _, c := range start {
			target := c.AddrInfo
			dials.Go(func() {
				err := d.connect(ctx, target)
				d.edit(func() { d.book.finish(c, err, time.Now()) })
			})
		}
		d.mu.Unlock()
		select {
		case <-d.wake:
		case <-time.After(wait):
		case <-ctx.Done():
		}
	}
}
