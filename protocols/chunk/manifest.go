package chunk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// paceStep is the least that must move within each Timeout, however large the manifest.
const paceStep = 64 << 10

// SendManifest answers a request for a manifest.
func SendManifest(stream Stream, encoded, executable []byte) error {
	if err := Answer(stream, Reply{Executable: executable}); err != nil {
		return err
	}
	// The frame goes in two writes, so that any number of askers share the one copy of the manifest.
	out := &paced{Stream: stream}
	if _, err := out.Write(binary.AppendUvarint(nil, uint64(len(encoded)))); err != nil {
		return err
	}
	_, err := out.Write(encoded)
	return err
}

// ErrFull is the failure of FetchManifest at a peer that is sending the manifest to enough others.
var ErrFull = errors.New("the peer is busy sending it to others")

// FetchManifest asks for a manifest, and returns its encoding if that has the name asked for.
func FetchManifest(stream Stream, game string, name content.Hash) (encoded, executable []byte, err error) {
	reply, err := Ask(stream, Request{Type: TypeManifest, Game: game, Manifest: name})
	if err != nil {
		return nil, nil, err
	}
	if reply.Refused == Full {
		return nil, nil, ErrFull
	}
	if reply.Refused != "" {
		return nil, nil, fmt.Errorf("the peer refused: %.40q", reply.Refused)
	}
	if encoded, err = wire.ReadFrame(&paced{Stream: stream}, content.MaxManifestSize); err != nil {
		return nil, nil, err
	}
	if content.Sum(encoded) != name {
		return nil, nil, errors.New("the peer sent another manifest")
	}
	return encoded, reply.Executable, nil
}

// paced moves the deadline on after each paceStep.
type paced struct {
	Stream
	left int
}

func (p *paced) allow(buffer []byte) []byte {
	if p.left == 0 {
		p.left = paceStep
		_ = p.SetDeadline(time.Now().Add(Timeout)) // the read or write that follows reports a closed stream
	}
	return buffer[:min(len(buffer), p.left)]
}

func (p *paced) Read(buffer []byte) (int, error) {
	n, err := p.Stream.Read(p.allow(buffer))
	p.left -= n
	return n, err
}

func (p *paced) Write(buffer []byte) (written int, err error) {
	for written < len(buffer) && err == nil {
		var n int
		n, err = p.Stream.Write(p.allow(buffer[written:]))
		written, p.left = written+n, p.left-n
	}
	return written, err
}
