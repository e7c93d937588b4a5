// Package link follows the datagram path to one peer: order, duplicates, loss, round trip, and whether it works both ways.
package link

import (
	"time"

	"github.com/lanspread/lanspread/protocols/rollback/internal/packet"
)

const (
	// pingInterval gives a fresh round trip five times a second, for about 50 bytes.
	pingInterval = 200 * time.Millisecond
	// maxRoundTrip discards a pong that sat in the queue of a frozen process.
	maxRoundTrip = 5 * time.Second
	// smoothing is TCP's weight for a new round-trip sample.
	smoothing = 8
	// remembered is how many sequence numbers are checked for duplicates: the bits of seen.
	remembered = 64
)

// Arrival says how a packet relates to those before it.
type Arrival int

// The arrivals.
const (
	Duplicate Arrival = iota // seen before, too old to tell, or from before a restart
	Reordered                // new, but a later one came first
	Newest
	Restarted // the first of the peer's new life
)

// Link is the path to one peer. Times are offsets on the engine's clock, which starts well above zero.
type Link struct {
	// HeardAt is when a packet last came, and EchoAt when one last showed that the peer hears us too.
	HeardAt, EchoAt time.Duration
	SentAt          time.Duration
	RoundTrip       time.Duration

	sent           uint64
	life, pastLife uint16
	first, newest  uint64
	seen           uint64 // bit i: newest-i has arrived
	received       uint64
	echo           byte

	pingedAt, pingHeardAt time.Duration
	ping                  uint32 // the peer's, not yet answered
}

// Stamp fills in the link's part of an outgoing packet.
func (l *Link) Stamp(now time.Duration, p *packet.Packet) {
	l.sent++
	l.SentAt = now
	p.Seq, p.Echo = l.sent, byte(l.newest)
	if now-l.pingedAt >= pingInterval {
		l.pingedAt, p.Ping = now, uint32(now.Microseconds())
	}
	if l.ping != 0 {
		p.Pong, l.ping = l.ping+uint32((now-l.pingHeardAt).Microseconds()), 0
	}
}

// Arrive notes an incoming packet.
func (l *Link) Arrive(now time.Duration, p *packet.Packet) Arrival {
	arrival := l.order(p)
	if arrival == Duplicate {
		return arrival
	}
	l.received++
	l.HeardAt = now
	if arrival != Reordered && p.Echo != l.echo {
		l.echo, l.EchoAt = p.Echo, now
	}
	if p.Ping != 0 {
		l.ping, l.pingHeardAt = p.Ping, now
	}
	if p.Pong != 0 {
		l.measure(time.Duration(uint32(now.Microseconds())-p.Pong) * time.Microsecond)
	}
	return arrival
}

func (l *Link) order(p *packet.Packet) Arrival {
	switch {
	case l.received == 0:
		l.life, l.pastLife, l.first, l.newest, l.seen = p.Life, p.Life, p.Seq, p.Seq, 1
		return Newest
	case p.Life != l.life && p.Life == l.pastLife:
		return Duplicate
	case p.Life != l.life:
		l.life, l.pastLife, l.first, l.newest, l.seen, l.received = p.Life, l.life, p.Seq, p.Seq, 1, 0
		return Restarted
	case p.Seq > l.newest:
		l.newest, l.seen = p.Seq, l.seen<<(p.Seq-l.newest)|1
		return Newest
	}
	age := l.newest - p.Seq
	if age >= remembered || l.seen>>age&1 == 1 {
		return Duplicate
	}
	l.seen |= 1 << age
	l.first = min(l.first, p.Seq)
	return Reordered
}

func (l *Link) measure(sample time.Duration) {
	switch {
	case sample > maxRoundTrip:
	case l.RoundTrip == 0:
		l.RoundTrip = sample
	default:
		l.RoundTrip += (sample - l.RoundTrip) / smoothing
	}
}

// Loss is the share of the peer's packets that never came.
func (l *Link) Loss() float64 {
	if l.received == 0 {
		return 0
	}
	return 1 - float64(l.received)/(float64(l.newest-l.first)+1)
}
