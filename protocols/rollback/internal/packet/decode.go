package packet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lanspread/lanspread/protocols/internal/codec"
	"github.com/lanspread/lanspread/protocols/internal/inputlog"
)

var errHash = errors.New("a hash is out of range, or lacks its log digest")

// MatchOf reads the match from a packet's envelope.
func MatchOf(data []byte) (match uint32, ok bool) {
	if len(data) < 4 {
		return 0, false
	}
	return binary.BigEndian.Uint32(data), true
}

// Decode reads data into p, whose slices it reuses. The input values point into data.
func (p *Packet) Decode(data []byte) error {
	if len(data) > MaxSize {
		return fmt.Errorf("%d bytes, and the limit is %d", len(data), MaxSize)
	}
	r := codec.NewReader(data)
	*p = Packet{Spans: p.Spans[:0], Hashes: p.Hashes[:0]}
	p.Match, p.Life, p.Episode, p.Seq, p.Echo = uint32(r.Fixed(4)), uint16(r.Fixed(2)), r.Frame(), r.Uvarint(), r.Byte()
	p.Ready = p.Episode
	for r.Err() == nil {
		kind := Type(r.Byte())
		if kind == keepalive {
			p.Status.read(&r)
			break
		}
		p.readMessage(&r, kind)
	}
	return r.Finish()
}

func (p *Packet) readMessage(r *codec.Reader, kind Type) {
	switch kind {
	case Input, InputResponse, Seal:
		p.Spans = slices.Grow(p.Spans, 1)[:len(p.Spans)+1]
		span := &p.Spans[len(p.Spans)-1]
		span.Type, span.Slot = kind, r.Int(inputlog.MaxPlayers-1)
		span.Track.Read(r)
	case ping:
		p.Ping = uint32(r.Fixed(4))
	case pong:
		p.Pong = uint32(r.Fixed(4))
	case episodeEnd:
		p.End = r.Frame()
	case episodeReady:
		p.Ready = max(r.Frame(), p.Episode)
	case inputRequest:
		p.Request = Slots(r.Int(math.MaxUint16))
	case stateHash:
		frame, state := r.Fixed(4), r.Fixed(8)
		if Type(r.Byte()) != logDigest || frame > codec.MaxFrame {
			r.Fail(errHash)
		}
		p.Hashes = append(p.Hashes, Hash{Frame: int(frame), State: state, Log: r.Fixed(8)})
	case pause:
		p.Pause = Pause{Serial: r.Frame(), Slot: r.Int(inputlog.MaxPlayers - 1), On: r.Bool()}
	case tidings:
		p.Tidings = readTidings(r)
	default:
		r.Fail(fmt.Errorf("unknown message type %#02x", byte(kind)))
	}
}

func readTidings(r *codec.Reader) Tidings {
	t := Tidings{Total: r.Int(MaxSightings), Heard: r.Int(MaxSightings)}
	t.Index = r.Int(t.Total)
	if t.Index < t.Total {
		t.Sighting = Sighting{
			Episode: r.Frame(), Frame: r.Frame(), Slot: r.Int(inputlog.MaxPlayers - 1),
			Log: r.Fixed(8), Own: r.Fixed(8), Other: r.Fixed(8),
		}
	}
	return t
}

func (s *Status) read(r *codec.Reader) {
	s.Flags, s.Hears, s.Present = Flags(r.Byte()), Slots(r.Int(math.MaxUint16)), r.Frame()
	s.Revision, s.AckRevision, s.Players = r.Frame(), r.Frame(), r.Int(inputlog.MaxPlayers)
	s.Seen, s.Firm, s.Oldest = r.Near(s.Present), r.Near(s.Present), r.Near(s.Present)
	s.VoidFrom, s.WantHash = r.Near(s.Present), r.Near(s.Present)
	for slot := range s.Players {
		s.Have[slot] = r.Near(s.Present)
	}
}
