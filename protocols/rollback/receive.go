package rollback

import (
	"errors"
	"fmt"
	"time"

	"github.com/lanspread/lanspread/protocols/internal/resolve"
	"github.com/lanspread/lanspread/protocols/rollback/internal/link"
	"github.com/lanspread/lanspread/protocols/rollback/internal/packet"
)

// Receive takes a datagram from a peer. It neither keeps data nor calls the game.
// An error says why the packet was rejected. That does the match no harm, and is worth no more than a debug log.
func (e *Engine) Receive(now time.Time, from int, data []byte) error {
	e.setClock(now)
	in := &e.incoming
	if err := in.Decode(data); err != nil {
		return fmt.Errorf("malformed packet: %w", err)
	}
	if err := e.checkPacket(from, in); err != nil {
		return err
	}
	p, err := e.sender(from)
	if err != nil {
		return err
	}
	arrival := p.Arrive(e.now, in)
	newest := arrival == link.Newest || arrival == link.Restarted
	if arrival == link.Restarted {
		e.forget(p)
	}
	if newest {
		p.episode, p.flags, p.hears = in.Ready, in.Status.Flags, in.Status.Hears
		e.noteTidings(p, in.Tidings)
	}
	if newest && p.player {
		e.notePause(in.Pause)
	}
	ep := e.episodeNumbered(in.Episode)
	switch {
	case ep != nil && !e.blank && arrival != link.Duplicate:
		e.absorb(ep, p, in, newest)
	case ep == nil && in.Episode < e.episode.number && !in.Status.Flags.Has(packet.Blank):
		return fmt.Errorf("a packet of episode %d, and this is episode %d", in.Episode, e.episode.number)
	}
	return nil
}

func (e *Engine) checkPacket(from int, in *packet.Packet) error {
	if in.Match != e.config.Match || in.Status.Players != e.config.Players || in.Ready >= e.config.Episodes {
		return errors.New("a packet of another match")
	}
	for i := range in.Spans {
		span := &in.Spans[i]
		if from >= e.config.Players || span.Slot >= e.config.Players || span.Type == packet.Input && span.Slot != from {
			return fmt.Errorf("peer %d cannot give inputs for slot %d", from, span.Slot)
		}
	}
	return nil
}

// forget drops what we knew of a peer before it restarted. Its new life may have taken hashes that we sent to
// the old one, so it is still told which of those are void.
func (e *Engine) forget(p *peer) {
	p.tidings = tidings{}
	for _, ep := range []*episode{e.episode, e.previous} {
		if ep != nil {
			voidFrom := ep.view(p).voidFrom
			ep.views[p.id] = nil
			ep.view(p).voidFrom = voidFrom
		}
	}
}

func (e *Engine) absorb(ep *episode, p *peer, in *packet.Packet, newest bool) {
	v := ep.view(p)
	for i := range in.Spans {
		e.merge(ep, in.Spans[i].Slot, in.Spans[i].Track)
	}
	if newest {
		e.noteStatus(ep, p, in)
	}
	if p.player && in.Status.Revision == v.status.Revision {
		for _, hash := range in.Hashes {
			v.noteHash(hash, ep.present+e.retention())
		}
	}
}

func (e *Engine) noteStatus(ep *episode, p *peer, in *packet.Packet) {
	v, status := ep.view(p), &in.Status
	if status.Revision != v.status.Revision {
		v.reports.Truncate(status.VoidFrom)
		v.reopen(status.VoidFrom)
	}
	if status.AckRevision == ep.revision {
		v.voidFrom = never
	}
	if status.WantHash > v.status.WantHash {
		v.ackedAt = e.now
	}
	v.status, v.heardAt, v.end, v.request = *status, e.now, in.End, in.Request
	v.measureSkew(ep.present, status.Flags)
	if e.plays() && p.player {
		self := e.config.Self
		// The packet's seals are merged by now, so what it holds of ours and we still have are the same inputs.
		ep.witnessed = max(ep.witnessed, min(status.Have[self], ep.tracks[self].To))
		if ep == e.episode && status.Have[self] > ep.tracks[self].To {
			e.away = true
		}
	}
}

// noteHash keeps a peer's hash, however early, until ours is there to compare.
func (v *view) noteHash(hash packet.Hash, limit int) {
	if hash.Frame < v.reports.From() || hash.Frame >= limit {
		return
	}
	for v.reports.To() <= hash.Frame {
		v.reports.Push(report{})
	}
	*v.reports.At(hash.Frame) = report{point: resolve.Point{State: hash.State, Log: hash.Log}, known: true}
}

// ReceiveMessage takes a message of the checkpoint stream from a peer. It keeps data, and does not call the game.
// An error says why the message was rejected, which does the match no harm.
func (e *Engine) ReceiveMessage(now time.Time, from int, data []byte) error {
	e.setClock(now)
	message, err := resolve.Decode(data)
	switch {
	case err != nil:
		return fmt.Errorf("malformed message: %w", err)
	case message.Match != e.config.Match || message.Episode >= e.config.Episodes:
		return errors.New("a message of another match")
	}
	p, err := e.sender(from)
	if err != nil {
		return err
	}
	return e.dispatch(p, message)
}

func (e *Engine) dispatch(p *peer, message resolve.Message) error {
	ep := e.episodeNumbered(message.Episode)
	switch body := message.Body.(type) {
	case *resolve.Request:
		p.request, p.requestEpisode, e.pace.busy = body, message.Episode, true
	case *resolve.Offer:
		e.noteOffer(p, body)
	case *resolve.Snapshot:
		return e.noteSnapshot(p, message.Episode, body)
	case *resolve.Checkpoint:
		return e.noteCheckpoint(p, ep, body)
	case *resolve.Ack:
		if ep != nil {
			ep.view(p).exchange.Acknowledged(body)
		}
	case *resolve.Dump:
		e.noteDump(ep, p, body)
	}
	return nil
}
