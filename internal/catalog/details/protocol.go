package details

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/ipfs/go-cid"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// ID is the protocol: the caller sends a frame with a CID, and gets a frame with that card or cover, or an empty one.
const ID protocol.ID = "/lanspread/details/1.0.0"

const (
	// maxRequestBytes holds any CID that names a BLAKE3 hash.
	maxRequestBytes = 64
	// exchangeTimeout lets the largest cover through at 2 Mbit/s.
	exchangeTimeout = 20 * time.Second
	// maxStreamsPerPeer is above the six requests that a browser makes at once, and one for cards.
	maxStreamsPerPeer = 8
)

var errWrongBytes = errors.New("the peer does not have it, or sent something else")

// Opener opens a stream to a peer.
type Opener func(context.Context, peer.ID, protocol.ID) (network.Stream, error)

// Handle answers a peer's requests until it stops.
func (d *Desk) Handle(stream network.Stream) {
	caller := stream.Conn().RemotePeer()
	if !d.serving.Take(caller) {
		stream.Reset()
		return
	}
	defer d.serving.Release(caller)
	defer context.AfterFunc(d.ctx, func() { stream.Reset() })()
	for {
		stream.SetDeadline(time.Now().Add(exchangeTimeout))
		if err := d.answer(stream); errors.Is(err, io.EOF) {
			stream.Close()
			return
		} else if err != nil {
			stream.Reset()
			return
		}
	}
}

func (d *Desk) answer(stream io.ReadWriter) error {
	request, err := wire.ReadFrame(stream, maxRequestBytes)
	if err != nil {
		return err
	}
	wanted, err := cid.Cast(request)
	if err != nil {
		return errors.New("the request is not a CID")
	}
	var data []byte
	if name, ours := content.FromCID(wanted); ours {
		data = d.announcedCard(name)
		if data == nil {
			data = d.covers.get(name)
		}
	}
	return wire.WriteFrame(stream, data)
}

// fetch asks one peer for each name in turn. It goes on past those that the peer lacks, and stops at any other failure.
func (d *Desk) fetch(ctx context.Context, from peer.ID, names []content.Hash, limit int, use func(content.Hash, []byte)) error {
	ctx, cancel := context.WithTimeout(ctx, exchangeTimeout)
	defer cancel()
	stream, err := d.open(ctx, from, ID)
	if err != nil {
		return err
	}
	defer stream.Close()
	defer context.AfterFunc(ctx, func() { stream.Reset() })()
	var lacking error
	for _, name := range names {
		if err := wire.WriteFrame(stream, name.CID().Bytes()); err != nil {
			return err
		}
		data, err := wire.ReadFrame(stream, limit)
		if err == nil && len(data) == 0 {
			lacking = errors.New("the peer does not have it")
			continue
		}
		if err == nil && content.Sum(data) != name {
			err = errWrongBytes
		}
		if err != nil {
			stream.Reset()
			return err
		}
		use(name, data)
	}
	return lacking
}
