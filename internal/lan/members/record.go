package members

import (
	"errors"
	"fmt"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/lan/signedset"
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

var form = signedset.Form{Domain: "lanspread-member", PayloadType: "/lanspread/member", MaxSize: MaxRecord}

// Key stands for a member in comparisons.
type Key = signedset.Key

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
	sealed, err := form.Seal(state, key)
	if err != nil {
		return nil, err
	}
	return Open(sealed)
}

// Open checks a record's signature and limits, and makes its text safe to show.
func Open(sealed []byte) (r *Record, err error) {
	r = new(Record)
	if r.ID, r.Sealed, err = form.Open(sealed, &r.State); err != nil {
		return nil, fmt.Errorf("a bad record: %w", err)
	}
	if r.Run == "" || max(len(r.Run), len(r.Digest)) > maxToken || r.Seq > maxSeq {
		return nil, errors.New("a record has a malformed field")
	}
	r.Key, r.Name, r.Presence = signedset.KeyOf(r.ID), human.Line(r.Name, hello.MaxName), r.Presence.Tidy()
	r.AddrTexts = r.Addrs.Texts(r.ID)
	return r, nil
}
