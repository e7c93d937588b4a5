package signedset

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/wire"
)

// duplex writes while it reads, since both sides of a comparison speak at once.
type duplex struct {
	stream network.Stream
	reader *bufio.Reader
}

func (d duplex) run(write, read func() error) error {
	written := make(chan error, 1)
	go func() { written <- write() }()
	err := read()
	if err != nil {
		_ = d.stream.Reset()
	}
	return errors.Join(err, <-written)
}

func (d duplex) swap(ours []byte, limit int) (theirs []byte, err error) {
	err = d.run(
		func() error { return wire.WriteFrame(d.stream, ours) },
		func() (err error) {
			theirs, err = wire.ReadFrame(d.reader, limit)
			return err
		})
	return theirs, err
}

func (d duplex) swapSums(ours Sums) (theirs Sums, err error) {
	data, _ := binary.Append(nil, binary.BigEndian, ours[:]) // it fails only for a type of no fixed size
	if data, err = d.swap(data, len(data)); err == nil {
		_, err = binary.Decode(data, binary.BigEndian, theirs[:])
	}
	return theirs, err
}

func (d duplex) swapEntries(ours []Entry) ([]Entry, error) {
	theirs, err := d.swap(EncodeEntries(ours), maxEntries*EntrySize)
	if err != nil {
		return nil, err
	}
	return ParseEntries(theirs)
}

// compare is either side of a comparison. It reports whether one of them wanted anything.
func (x *Exchange) compare(stream network.Stream) (news bool, err error) {
	link, neighbour, began := duplex{stream, bufio.NewReader(stream)}, stream.Conn().RemotePeer(), time.Now()
	held := x.entries(neighbour)
	ourSums := SumsOf(held)
	theirSums, err := link.swapSums(ourSums)
	if err != nil {
		return false, err
	}
	x.config.Answered(time.Since(began))
	if ourSums == theirSums {
		return false, nil
	}
	ours := Differences(held, ourSums, theirSums)
	theirs, err := link.swapEntries(ours)
	if err != nil {
		return false, err
	}
	lacking := slices.DeleteFunc(slices.Clone(theirs), func(e Entry) bool { return !x.wants(e) })
	wanted := x.claim(lacking)
	defer x.release(wanted)
	asked, err := link.swapEntries(wanted)
	if err != nil {
		return false, err
	}
	err = link.run(
		func() error { return x.give(stream, ours, asked) },
		func() error { return x.take(link.reader, wanted) })
	x.config.Concluded(neighbour, theirs, wanted)
	return len(lacking) > 0 || len(asked) > 0, err
}

func (x *Exchange) entries(neighbour peer.ID) (entries []Entry) {
	for _, set := range x.sets {
		if set.Entries != nil {
			entries = append(entries, set.Entries(neighbour)...)
		}
	}
	return entries
}

func (x *Exchange) wants(e Entry) bool { return x.sets[e.Kind].Wants != nil && x.sets[e.Kind].Wants(e) }

// give sends a frame for each entry that is asked for. A neighbour gets only what it was offered, and that once.
func (x *Exchange) give(stream io.Writer, offered, asked []Entry) error {
	due := make(map[Entry]bool, len(offered))
	for _, e := range offered {
		due[e] = true
	}
	writer, now := bufio.NewWriter(stream), time.Now()
	for _, e := range asked {
		if !due[e] {
			return errors.New("an item was not on offer, or is asked for twice")
		}
		delete(due, e)
		if err := wire.WriteFrame(writer, x.sets[e.Kind].Give(e.Key, now)); err != nil {
			return err
		}
	}
	return writer.Flush()
}

func (x *Exchange) take(reader io.Reader, wanted []Entry) error {
	var began time.Time
	for _, e := range wanted {
		item, err := wire.ReadFrame(reader, x.sets[e.Kind].MaxSize)
		if err != nil {
			return err
		}
		if began.IsZero() {
			began = time.Now()
		}
		// Gossip may have been quicker, and checking signatures is most of what a large party costs.
		if len(item) == 0 || !x.wants(e) {
			continue
		}
		if err := x.sets[e.Kind].Take(e.Key, item, began); err != nil {
			return err
		}
	}
	return nil
}

// claim returns the entries that no other comparison has just asked for. A newcomer is offered the same by
// all its neighbours at once.
func (x *Exchange) claim(lacking []Entry) (claimed []Entry) {
	x.mu.Lock()
	defer x.mu.Unlock()
	now := time.Now()
	for _, e := range lacking {
		if now.Sub(x.claims[e]) > claimTime {
			x.claims[e] = now
			claimed = append(claimed, e)
		}
	}
	return claimed
}

func (x *Exchange) release(claimed []Entry) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, e := range claimed {
		delete(x.claims, e)
	}
}
