package durable

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// ReadAtMost returns the first limit bytes of a file, or all of a shorter one. It fails with fs.ErrInvalid for
// anything else, such as a pipe, which would block for ever.
func ReadAtMost(path string, limit int64) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "read", Path: path, Err: fs.ErrInvalid}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data := bytes.NewBuffer(make([]byte, 0, min(info.Size(), limit)+bytes.MinRead))
	_, err = data.ReadFrom(io.LimitReader(file, limit))
	return data.Bytes(), err
}

// ReadWhole is ReadAtMost for a file of which a part is of no use. A longer one is not read, and fails with fs.ErrInvalid.
func ReadWhole(path string, limit int64) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > limit {
		return nil, &fs.PathError{Op: "read", Path: path, Err: fmt.Errorf("%w: it is larger than %d bytes", fs.ErrInvalid, limit)}
	}
	return ReadAtMost(path, limit)
}
