package members

import (
	"encoding/binary"
	"errors"
	"slices"
)

// On the wire, keys and sums are 8 bytes each, the highest first. An entry is its key, its number and a byte of flags.
const (
	numberSize = 8
	EntrySize  = 2*numberSize + 1

	flagAccused, flagGone = 1, 2
)

var errMalformed = errors.New("a list of members has a wrong length")

// AppendNumbers encodes keys or sums.
func AppendNumbers[T ~uint64](data []byte, numbers []T) []byte {
	for _, number := range numbers {
		data = binary.BigEndian.AppendUint64(data, uint64(number))
	}
	return data
}

// ParseKeys reads what AppendNumbers wrote.
func ParseKeys(data []byte) (keys []Key, err error) {
	if len(data)%numberSize != 0 || len(data) > MaxMembers*numberSize {
		return nil, errMalformed
	}
	for number := range slices.Chunk(data, numberSize) {
		keys = append(keys, Key(binary.BigEndian.Uint64(number)))
	}
	return keys, nil
}

// ParseSums reads what AppendNumbers wrote.
func ParseSums(data []byte) (sums Sums, err error) {
	if len(data) != len(sums)*numberSize {
		return sums, errMalformed
	}
	for i := range sums {
		sums[i] = binary.BigEndian.Uint64(data[i*numberSize:])
	}
	return sums, nil
}

// EncodeEntries is read by ParseEntries.
func EncodeEntries(entries []Entry) []byte {
	data := make([]byte, 0, len(entries)*EntrySize)
	for _, e := range entries {
		var flags byte
		if e.Accused {
			flags |= flagAccused
		}
		if e.Gone {
			flags |= flagGone
		}
		data = append(AppendNumbers(data, []uint64{uint64(e.Key), e.Seq}), flags)
	}
	return data
}

// ParseEntries reads what EncodeEntries wrote.
func ParseEntries(data []byte) (entries []Entry, err error) {
	if len(data)%EntrySize != 0 || len(data) > MaxMembers*EntrySize {
		return nil, errMalformed
	}
	for one := range slices.Chunk(data, EntrySize) {
		flags := one[EntrySize-1]
		entries = append(entries, Entry{
			Key: Key(binary.BigEndian.Uint64(one)), Seq: binary.BigEndian.Uint64(one[numberSize:]),
			Accused: flags&flagAccused != 0, Gone: flags&flagGone != 0,
		})
	}
	return entries, nil
}
