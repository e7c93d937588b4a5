package signedset

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/record"
)

// Form is one kind of signed JSON, which travels in a libp2p envelope.
type Form struct {
	// Domain keeps a signature that the key made for anything else from passing as one of this form.
	Domain, PayloadType string
	MaxSize             int
}

// payload is a value as a libp2p record.
type payload struct {
	form  Form
	value any
}

func (p payload) Domain() string                    { return p.form.Domain }
func (p payload) Codec() []byte                     { return []byte(p.form.PayloadType) }
func (p payload) MarshalRecord() ([]byte, error)    { return json.Marshal(p.value) }
func (p payload) UnmarshalRecord(data []byte) error { return json.Unmarshal(data, p.value) }

// Seal signs a value.
func (f Form) Seal(value any, key crypto.PrivKey) ([]byte, error) {
	envelope, err := record.Seal(payload{f, value}, key)
	if err != nil {
		return nil, err
	}
	return envelope.Marshal()
}

// Open checks the signature and fills in value. It returns the envelope without whatever a carrier has added
// outside the signature, which is the one to pass on.
func (f Form) Open(sealed []byte, value any) (signer peer.ID, bare []byte, err error) {
	if len(sealed) > f.MaxSize {
		return "", nil, fmt.Errorf("it has %d bytes, and the limit is %d", len(sealed), f.MaxSize)
	}
	envelope, err := record.ConsumeTypedEnvelope(sealed, payload{f, value})
	if err != nil {
		return "", nil, err
	}
	if envelope.PublicKey.Type() != crypto.Ed25519 || string(envelope.PayloadType) != f.PayloadType {
		return "", nil, errors.New("it is not a " + f.PayloadType + " under an Ed25519 key")
	}
	if signer, err = peer.IDFromPublicKey(envelope.PublicKey); err != nil {
		return "", nil, err
	}
	bare, err = envelope.Marshal()
	return signer, bare, err
}
