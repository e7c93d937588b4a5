package hello

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"

	"github.com/libp2p/go-libp2p/core/peer"
)

// markSize makes it a one in 10^13 chance that any two of a thousand peers share a mark.
const markSize = 8

// Mark is a short name for one run of one peer.
type Mark [markSize]byte

// MarkOf returns the start of the SHA-256 of the binary peer ID followed by the run.
func MarkOf(id peer.ID, run string) Mark {
	sum := sha256.Sum256([]byte(string(id) + run))
	return Mark(sum[:markSize])
}

// Roster is the XOR of the marks of a set of peers. In a party where all have met, all rosters are equal.
type Roster Mark

// Toggle adds a mark that is not in the roster, or removes one that is.
func (r *Roster) Toggle(mark Mark) { subtle.XORBytes(r[:], r[:], mark[:]) }

func (r Roster) String() string { return hex.EncodeToString(r[:]) }

// Known is the marks, end to end, of the peers that need not be named in the answer to WantPeers.
type Known []byte

// Set returns the marks.
func (k Known) Set() map[Mark]bool {
	set := make(map[Mark]bool, len(k)/markSize)
	for ; len(k) >= markSize; k = k[markSize:] {
		set[Mark(k)] = true
	}
	return set
}
