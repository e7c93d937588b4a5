package content

import "encoding/binary"

// These sizes, the masks and the gear table decide every manifest's CID, so they never change.
const (
	// MinChunk is the least size of any chunk but a file's last. No byte before it need be looked at,
	// which makes cutting more than twice as fast.
	MinChunk = 160 << 10
	// MaxChunk is the greatest size of a chunk.
	MaxChunk = 1 << 20

	// Past easeAt a cut is four times as likely, since a few large chunks would hold up a swarm.
	// The mean comes to about 271 KiB.
	easeAt     = 384 << 10
	strictMask = (1<<17 - 1) << (64 - 17)
	easyMask   = (1<<15 - 1) << (64 - 15)

	// gearWindow is how many bytes the rolling hash remembers.
	gearWindow = 64
)

// gear holds, for each byte value, the first eight bytes of the BLAKE3 hash of that byte.
var gear = func() (table [256]uint64) {
	for b := range table {
		sum := Sum([]byte{byte(b)})
		table[b] = binary.LittleEndian.Uint64(sum[:])
	}
	return table
}()

// cut returns the length of the first chunk of data, or len(data) if no cut lies within it.
func cut(data []byte) int {
	if len(data) <= MinChunk {
		return len(data)
	}
	var hash uint64
	for _, b := range data[MinChunk-gearWindow : MinChunk] {
		hash = hash<<1 + gear[b]
	}
	eased := min(len(data), easeAt)
	length, hash := roll(data[MinChunk:eased], hash, strictMask)
	if hash&strictMask == 0 && length > 0 {
		return MinChunk + length
	}
	length, _ = roll(data[eased:min(len(data), MaxChunk)], hash, easyMask)
	return eased + length
}

// roll feeds data to the hash until its masked bits are zero, and returns how many bytes that took.
func roll(data []byte, hash, mask uint64) (int, uint64) {
	at := 0
	// Two bytes a step: neither new hash waits for the other, so the processor works on both at once.
	for ; at+1 < len(data); at += 2 {
		first, second := gear[data[at]], gear[data[at+1]]
		between := hash<<1 + first
		hash = hash<<2 + (first<<1 + second)
		if between&mask == 0 {
			return at + 1, between
		}
		if hash&mask == 0 {
			return at + 2, hash
		}
	}
	if at < len(data) {
		hash = hash<<1 + gear[data[at]]
	}
	return len(data), hash
}
