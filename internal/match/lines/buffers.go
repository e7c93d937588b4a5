package lines

import "bytes"

// Buffers spares a Transport the allocation of each line, which for a large state costs more than parsing it.
// One buffer is filled while the line in the other is in use.
type Buffers struct {
	pair [2]bytes.Buffer
	turn int
}

// Next returns an empty buffer. Call it once the line before the last is no longer in use.
func (b *Buffers) Next() *bytes.Buffer {
	b.turn = 1 - b.turn
	b.pair[b.turn].Reset()
	return &b.pair[b.turn]
}
