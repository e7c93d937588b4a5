package archive

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"sync"

	"github.com/bodgit/sevenzip"
)

const sevenZipMagic = "7z\xbc\xaf\x27\x1c"

// refuseEncryption replaces the library's AES, which would decrypt with an empty password and report damage.
var refuseEncryption = sync.OnceFunc(func() {
	sevenzip.RegisterDecompressor([]byte{0x06, 0xf1, 0x07, 0x01}, func([]byte, uint64, []io.ReadCloser) (io.ReadCloser, error) {
		return nil, ErrPassword
	})
})

type sevenZipSource struct {
	file  *io.SectionReader
	files []*sevenzip.File
}

func (s *sevenZipSource) readers() int { return 1 }

func (s *sevenZipSource) list(context.Context) ([]Entry, error) {
	refuseEncryption()
	if err := s.checkLength(); err != nil {
		return nil, err
	}
	r, err := sevenzip.NewReader(s.file, s.file.Size())
	if err != nil {
		return nil, err
	}
	s.files = r.File
	entries := make([]Entry, len(r.File))
	for i, file := range r.File {
		// The library gives 0 for a checksum that is not stored, and checks none.
		entry := Entry{Name: file.Name, Size: int64(file.UncompressedSize), ModTime: file.Modified, CRC: file.CRC32, HasCRC: file.CRC32 != 0}
		if entries[i], err = withMode(entry, file.Mode()); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// checkLength compares the file with its first header, which says where the listing lies.
func (s *sevenZipSource) checkLength() error {
	var start [32]byte
	if _, err := s.file.ReadAt(start[:], 0); err != nil {
		return err
	}
	offset, size := binary.LittleEndian.Uint64(start[12:]), binary.LittleEndian.Uint64(start[20:])
	if size > maxListingBytes {
		return errTooMany
	}
	if rest := uint64(s.file.Size()) - uint64(len(start)); offset > rest || size > rest-offset {
		return fmt.Errorf("%w, or it is the first volume of several", errCutOff)
	}
	return nil
}

func (s *sevenZipSource) open(index int) (io.ReadCloser, error) { return s.files[index].Open() }
