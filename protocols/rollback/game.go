package rollback

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/zeebo/blake3"
)

// Game is a deterministic simulation. The engine calls it only from Tick, and the calls may block.
// An error from any of them ends this peer's match, and the others play on.
type Game interface {
	// Start resets the game for an episode. Episodes count from 0, and so do the frames of each.
	Start(episode int) error
	// Input returns the local player's input for a frame, at most MaxInput bytes. A frame is asked for at most once.
	// A spectator is never asked, nor is a player for the frames that they miss.
	Input(frame int) ([]byte, error)
	// Advance plays one frame. After a Load it is called again for frames that it has played before.
	Advance(frame int, inputs *Inputs) (Step, error)
	// Save returns the whole state, in a slice that is the engine's from then on. It may append to buffer, which is empty.
	Save(buffer []byte) ([]byte, error)
	// Load restores a state that this game, or a peer's, has saved. It must not keep or modify the slice.
	Load(state []byte) error
}

// Step is the result of one frame.
type Step struct {
	Over   bool   // the episode ends with this frame
	Record []byte // anything to export with the frame, at most MaxRecord bytes; the engine copies it
}

// Inputs gives a game the players' inputs for one frame, and records what it reads.
// A corrected input causes a rollback only if it changes something that was read.
type Inputs struct {
	values  [][]byte
	queries []query
}

// NewInputs wraps one value for each slot, to play a game without an engine, as from a replay.
func NewInputs(values [][]byte) *Inputs { return &Inputs{values: values} }

// Players is the number of slots.
func (in *Inputs) Players() int { return len(in.values) }

// Get returns a player's input, which must not be modified. It is empty if the player is absent or has given none yet.
func (in *Inputs) Get(slot int) []byte {
	in.queries = append(in.queries, query{slot: slot, value: in.values[slot]})
	return in.values[slot]
}

// Test asks a question about a player's input, such as whether jump is held. The engine keeps the predicate and asks
// it again of a correction, so it must depend on nothing but its argument.
func (in *Inputs) Test(slot int, predicate func(input []byte) bool) bool {
	answer := predicate(in.values[slot])
	in.queries = append(in.queries, query{slot: slot, predicate: predicate, answer: answer})
	return answer
}

// query is one thing that a game read: the answer of a predicate or, without one, a whole value.
type query struct {
	slot      int
	value     []byte
	predicate func([]byte) bool
	answer    bool
}

func (q *query) holds(input []byte) bool {
	if q.predicate != nil {
		return q.predicate(input) == q.answer
	}
	return bytes.Equal(input, q.value)
}

// Hash identifies a state: the first 8 bytes of its BLAKE3, big-endian.
type Hash uint64

// HashState hashes a saved state as the engine does.
func HashState(state []byte) Hash {
	sum := blake3.Sum256(state)
	return Hash(binary.BigEndian.Uint64(sum[:]))
}

// String gives 16 hexadecimal digits.
func (h Hash) String() string { return fmt.Sprintf("%016x", uint64(h)) }
