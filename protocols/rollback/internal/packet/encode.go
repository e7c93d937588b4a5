package packet

import (
	"encoding/binary"

	"github.com/lanspread/lanspread/protocols/internal/codec"
)

const (
	// keepaliveSize is the most that a keepalive takes: 24 varints of 5 bytes, the flags, the set and two single bytes.
	keepaliveSize = 126
	// hashSize is the length of a hash message: its type, the frame and 8 bytes of hash. One of digestSize follows it.
	hashSize   = 13
	digestSize = 9
	// spanHead is a span's type and slot.
	spanHead = 2
)

// Append encodes as much of p as fits MaxSize, and returns how many of its hashes that was.
// Spans go first, in order, so hashes yield to inputs.
func (p *Packet) Append(buffer []byte) (encoded []byte, hashes int) {
	end := len(buffer) + MaxSize - keepaliveSize
	buffer = p.appendControl(p.appendEnvelope(buffer))
	for i := range p.Spans {
		span := &p.Spans[i]
		if track := span.Track.Fit(end - len(buffer) - spanHead); len(track.Runs) > 0 {
			buffer = track.Append(append(buffer, byte(span.Type), byte(span.Slot)))
		}
	}
	hashes = min(len(p.Hashes), (end-len(buffer))/(hashSize+digestSize))
	for _, hash := range p.Hashes[:hashes] {
		buffer = binary.BigEndian.AppendUint32(append(buffer, byte(stateHash)), uint32(hash.Frame))
		buffer = binary.BigEndian.AppendUint64(buffer, hash.State)
		buffer = binary.BigEndian.AppendUint64(append(buffer, byte(logDigest)), hash.Log)
	}
	return p.Status.append(buffer), hashes
}

func (p *Packet) appendEnvelope(buffer []byte) []byte {
	buffer = binary.BigEndian.AppendUint32(buffer, p.Match)
	buffer = binary.BigEndian.AppendUint16(buffer, p.Life)
	buffer = binary.AppendUvarint(codec.AppendInts(buffer, p.Episode), p.Seq)
	return append(buffer, p.Echo)
}

func (p *Packet) appendControl(buffer []byte) []byte {
	if p.Ping != 0 {
		buffer = binary.BigEndian.AppendUint32(append(buffer, byte(ping)), p.Ping)
	}
	if p.Pong != 0 {
		buffer = binary.BigEndian.AppendUint32(append(buffer, byte(pong)), p.Pong)
	}
	if p.End != 0 {
		buffer = codec.AppendInts(append(buffer, byte(episodeEnd)), p.End)
	}
	if p.Ready > p.Episode {
		buffer = codec.AppendInts(append(buffer, byte(episodeReady)), p.Ready)
	}
	if p.Request != 0 {
		buffer = codec.AppendInts(append(buffer, byte(inputRequest)), int(p.Request))
	}
	if p.Pause != (Pause{}) {
		buffer = codec.AppendInts(append(buffer, byte(pause)), p.Pause.Serial, p.Pause.Slot)
		buffer = codec.AppendBool(buffer, p.Pause.On)
	}
	if p.Tidings != (Tidings{}) {
		buffer = p.Tidings.append(buffer)
	}
	return buffer
}

func (t *Tidings) append(buffer []byte) []byte {
	buffer = codec.AppendInts(append(buffer, byte(tidings)), t.Total, t.Heard, t.Index)
	if s := &t.Sighting; t.Index < t.Total {
		buffer = codec.AppendInts(buffer, s.Episode, s.Frame, s.Slot)
		for _, hash := range [...]uint64{s.Log, s.Own, s.Other} {
			buffer = binary.BigEndian.AppendUint64(buffer, hash)
		}
	}
	return buffer
}

func (s *Status) append(buffer []byte) []byte {
	buffer = append(buffer, byte(keepalive), byte(s.Flags))
	buffer = codec.AppendInts(buffer, int(s.Hears), s.Present, s.Revision, s.AckRevision, s.Players)
	for _, frame := range [...]int{s.Seen, s.Firm, s.Oldest, s.VoidFrom, s.WantHash} {
		buffer = codec.AppendNear(buffer, s.Present, frame)
	}
	for _, frame := range s.Have[:s.Players] {
		buffer = codec.AppendNear(buffer, s.Present, frame)
	}
	return buffer
}
