package archive

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"

	"github.com/zeebo/blake3"
)

// bufferSize is large enough that system calls cost little, and small enough to stay in the CPU's cache.
const bufferSize = 256 << 10

// Digest is the first half of a file's BLAKE3 hash. The zero value means unknown.
type Digest [16]byte

// SealedCRC is the CRC-32 of every file that ends in its own CRC-32, as many saves do. It tells no two of them apart.
const SealedCRC = 0x2144df1c

// Summer computes the checksums that an Entry holds.
type Summer struct {
	crc    uint32
	hasher *blake3.Hasher
}

// NewSummer returns the sums of no bytes.
func NewSummer() *Summer { return &Summer{hasher: blake3.New()} }

func (s *Summer) Write(data []byte) (int, error) {
	s.crc = crc32.Update(s.crc, crc32.IEEETable, data)
	return s.hasher.Write(data)
}

// Take returns the sums of what was written, and starts afresh.
func (s *Summer) Take() (crc uint32, hash Digest) {
	var full [32]byte
	copy(hash[:], s.hasher.Sum(full[:0]))
	crc, s.crc = s.crc, 0
	s.hasher.Reset()
	return crc, hash
}

// reader reads entries one after another, and holds each to its declared size and checksum.
type reader struct {
	source source
	buffer []byte
	sums   *Summer
}

func (a *Archive) newReader() *reader {
	return &reader{source: a.source, buffer: make([]byte, bufferSize), sums: NewSummer()}
}

// copyTo sends an entry's data to w, and fills in its sums. Errors of w pass unchanged.
func (r *reader) copyTo(ctx context.Context, w io.Writer, entry *Entry) (err error) {
	defer survive(&err)
	data, err := r.source.open(entry.index)
	if err != nil {
		return inEntry(entry, err)
	}
	defer data.Close()
	r.sums.Take()
	left := entry.Size
	for ended := false; !ended; {
		if err := ctx.Err(); err != nil {
			return err
		}
		n, err := fill(data, r.buffer)
		ended = errors.Is(err, io.EOF)
		if err != nil && !ended {
			return inEntry(entry, err)
		}
		left -= int64(n)
		if left < 0 {
			return fmt.Errorf("%w: %q holds more than the %d bytes that it declares", ErrDamaged, entry.Name, entry.Size)
		}
		if n > 0 {
			if _, err := io.MultiWriter(r.sums, w).Write(r.buffer[:n]); err != nil {
				return err
			}
		}
	}
	return r.conclude(entry, left)
}

func (r *reader) conclude(entry *Entry, missing int64) error {
	crc, hash := r.sums.Take()
	if missing > 0 {
		return fmt.Errorf("%w: %q ends %d bytes short", ErrDamaged, entry.Name, missing)
	}
	if entry.HasCRC && entry.CRC != crc {
		return fmt.Errorf("%w: %q has a wrong checksum", ErrDamaged, entry.Name)
	}
	entry.CRC, entry.HasCRC, entry.Hash = crc, true, hash
	return nil
}

// readTarget fills in where a link leads, for the formats that store that as its data.
func (r *reader) readTarget(ctx context.Context, link *Entry) error {
	if link.Target != "" {
		return nil
	}
	if link.Size == 0 || link.Size > maxNameBytes {
		return fmt.Errorf("%w: the link %q has no usable target", ErrDamaged, link.Name)
	}
	var target strings.Builder
	err := r.copyTo(ctx, &target, link)
	link.Target = target.String()
	return err
}

// fill is io.ReadFull, but keeps a clean end apart from a decoder's io.ErrUnexpectedEOF.
func fill(r io.Reader, buffer []byte) (filled int, err error) {
	for filled < len(buffer) && err == nil {
		var n int
		n, err = r.Read(buffer[filled:])
		filled += n
	}
	return filled, err
}

func inEntry(entry *Entry, err error) error {
	return fmt.Errorf("%w (at %q)", blame(err), entry.Name)
}

// inStoredOrder returns the files and links in the order that reads a solid archive once.
// Entries that share their data are neighbours.
func (a *Archive) inStoredOrder() []*Entry {
	ordered := make([]*Entry, 0, len(a.Entries))
	for i := range a.Entries {
		if a.Entries[i].Kind != Folder {
			ordered = append(ordered, &a.Entries[i])
		}
	}
	slices.SortStableFunc(ordered, func(x, y *Entry) int { return x.index - y.index })
	return ordered
}

// Find returns the entry with that name.
func (a *Archive) Find(name string) (Entry, bool) {
	if at := slices.IndexFunc(a.Entries, func(e Entry) bool { return e.Name == name }); at >= 0 {
		return a.Entries[at], true
	}
	return Entry{}, false
}

// Read calls use for each file, in the order in which they are stored. Its argument copyTo sends
// the file's data to a writer, checks it, and fills in the entry's sums.
func (a *Archive) Read(ctx context.Context, use func(entry Entry, copyTo func(io.Writer) error) error) error {
	r := a.newReader()
	ordered := a.inStoredOrder()
	var kept keptFile
	for i, entry := range ordered {
		if entry.Kind != File {
			continue
		}
		copyTo := func(w io.Writer) error { return r.copyTo(ctx, w, entry) }
		isRepeated := i+1 < len(ordered) && ordered[i+1].index == entry.index
		if kept.holds(entry) || (isRepeated && entry.Size <= maxKeptBytes) {
			copyTo = func(w io.Writer) error { return kept.copyTo(ctx, r, w, entry) }
		}
		if err := use(*entry, copyTo); err != nil {
			return err
		}
	}
	return nil
}

// maxKeptBytes is the largest file that Read holds in memory for its hard links and copy records.
const maxKeptBytes = 64 << 20

// keptFile spares a solid archive from being unpacked from its start for each repeat of a file.
type keptFile struct {
	original *Entry
	data     bytes.Buffer
}

func (k *keptFile) holds(entry *Entry) bool {
	return k.original != nil && k.original.index == entry.index
}

func (k *keptFile) copyTo(ctx context.Context, r *reader, w io.Writer, entry *Entry) error {
	if !k.holds(entry) {
		k.original = nil
		k.data.Reset()
		if err := r.copyTo(ctx, &k.data, entry); err != nil {
			return err
		}
		k.original = entry
	}
	entry.CRC, entry.HasCRC, entry.Hash = k.original.CRC, true, k.original.Hash
	_, err := w.Write(k.data.Bytes())
	return err
}

// Sum gives a checksum to the files whose format stores none, by reading them.
func (a *Archive) Sum(ctx context.Context) error {
	r := a.newReader()
	var last *Entry
	for _, entry := range a.inStoredOrder() {
		switch {
		case entry.Kind != File || entry.HasCRC:
		case last != nil && last.index == entry.index:
			entry.CRC, entry.HasCRC, entry.Hash = last.CRC, true, last.Hash
		default:
			if err := r.copyTo(ctx, io.Discard, entry); err != nil {
				return a.refusal(err)
			}
			last = entry
		}
	}
	return nil
}
