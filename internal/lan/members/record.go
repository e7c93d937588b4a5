package members

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/record"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/protocols/hello"
)

const (
	// MaxRecord holds as many of the longest addresses as a hello does, and a full presence.
	MaxRecord = 16 << 10
	// maxToken is twice the length of a run or a digest.
	maxToken = 64
	// maxSeq leaves a member room to answer any accusation. Clocks in milliseconds stay far below it.
	maxSeq = 1 << 53
)

// Key stands for a member in comparisons, where its peer ID would be five times as long.
type Key uint64

// KeyOf returns a member's key.
func KeyOf(id peer.ID) Key {
	sum := sha256.Sum256([]byte(id))
	return Key(binary.BigEndian.Uint64(sum[:]))
}

// State is what a member says of itself.
type State struct {
	Seq uint64 `json:"seq"`
	Run string `json:"run"`
	hello.Card
	Rev      uint64         `json:"library_rev"`
	Digest   string         `json:"library_digest"`
	Presence delta.Presence `json:"presence"`
	// Walled is set by a member that others cannot dial, as behind a firewall. They do not draw it by lot.
	Walled bool `json:"walled,omitempty"`
	// Left is set in a member's last record.
	Left bool `json:"left,omitempty"`
}

func (*State) Domain() string                      { return "lanspread-member" }
func (*State) Codec() []byte                       { return []byte("/lanspread/member") }
func (s *State) MarshalRecord() ([]byte, error)    { return json.Marshal(s) }
func (s *State) UnmarshalRecord(data []byte) error { return json.Unmarshal(data, s) }

// Record is a State whose signature has been checked. It never changes.
type Record struct {
	State
	ID     peer.ID
	Key    Key
	Sealed []byte
	// AddrTexts are its addresses, each ending in /p2p/<id>.
	AddrTexts []string
}

// Seal signs a state.
func Seal(state State, key crypto.PrivKey) (*Record, error) {
	envelope, err := record.Seal(&state, key)
	if err != nil {
		return nil, err
	}
	sealed, err := envelope.Marshal()
	if err != nil {
		return nil, err
	}
	return Open(sealed)
}

// Open checks a record's signature and limits, and makes its text safe to show.
func Open(sealed []byte) (*Record, error) {
	if len(sealed) > MaxRecord {
		return nil, fmt.Errorf("a record of %d bytes is past the limit of %d", len(sealed), MaxRecord)
	}
	r := &Record{Sealed: sealed}
	envelope, err := record.ConsumeTypedEnvelope(sealed, &r.State)
	if err != nil {
		return nil, err
	}
	if r.ID, err = peer.IDFromPublicKey(envelope.PublicKey); err != nil {
		return nil, err
	}
	if r.Run == "" || max(len(r.Run), len(r.Digest)) > maxToken || r.Seq > maxSeq {
		return nil, errors.New("a record has a malformed field")
	}
	r.Key, r.Name, r.Presence = KeyOf(r.ID), human.Line(r.Name, hello.MaxName), r.Presence.Tidy()
	suffix := "/p2p/" + r.ID.String()
	for _, addr := range r.Addrs {
		r.AddrTexts = append(r.AddrTexts, addr.String()+suffix)
	}
	return r, nil
}
