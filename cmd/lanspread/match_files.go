package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/lanspread/lanspread/internal/match"
)

// A peer sends dumps too, and must not fill the disk. These allow for the first desyncs of sixteen players.
const (
	maxDumps     = 256
	maxDumpBytes = 2 << 30
)

// matchFiles writes the replay and the dumps. A failure is kept for the end, and does not stop the match.
type matchFiles struct {
	replayPath, dumpDir string

	replay             *os.File
	dumps, dumpedBytes int64
	replayErr, dumpErr error
}

// prepare finds a bad path before the match. An old replay stays as it is until the first frames of the new one come.
func (f *matchFiles) prepare() error {
	if f.replayPath != "" {
		if err := probeFile(f.replayPath); err != nil {
			return fmt.Errorf("cannot write the replay: %w", err)
		}
	}
	if f.dumpDir != "" {
		if err := os.MkdirAll(f.dumpDir, 0o755); err != nil {
			return fmt.Errorf("cannot write dumps: %w", err)
		}
	}
	return nil
}

func probeFile(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err == nil {
		return errors.Join(file.Close(), os.Remove(path))
	}
	if errors.Is(err, fs.ErrExist) {
		if file, err = os.OpenFile(path, os.O_RDWR, 0); err == nil {
			return file.Close()
		}
	}
	return err
}

func (f *matchFiles) write(name string, data []byte) {
	switch {
	case name == match.ReplayFile && f.replayErr == nil:
		f.replayErr = f.appendReplay(data)
	case name != match.ReplayFile && f.dumpErr == nil && f.dumpDir != "":
		f.dumps++
		f.dumpedBytes += int64(len(data))
		if f.dumps <= maxDumps && f.dumpedBytes <= maxDumpBytes {
			f.dumpErr = os.WriteFile(filepath.Join(f.dumpDir, filepath.Base(name)), data, 0o644)
		}
	}
}

func (f *matchFiles) appendReplay(data []byte) (err error) {
	if f.replay == nil {
		if f.replay, err = os.Create(f.replayPath); err != nil {
			return err
		}
	}
	_, err = f.replay.Write(data)
	return err
}

func (f *matchFiles) close() (err error) {
	if f.replay != nil {
		f.replayErr = errors.Join(f.replayErr, f.replay.Close())
	}
	if f.replayErr != nil {
		err = fmt.Errorf("the replay is incomplete: %w", f.replayErr)
	}
	if f.dumpErr != nil {
		err = errors.Join(err, fmt.Errorf("a dump is missing: %w", f.dumpErr))
	}
	return err
}
