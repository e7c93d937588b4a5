package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/lanspread/lanspread/internal/durable"
)

// format is the version of the keys and values.
const format = "1"

var errNewerFormat = errors.New("was written by a newer lanspread: update this one, or use another state folder")

// Open opens the store in dir, making it if need be. A damaged store is set aside as dir.damaged and
// an empty one takes its place. The caller makes sure that no other process has dir open.
func Open(dir string, options Options) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	s := &Store{
		dir: dir, options: options, unwritten: map[string][]byte{},
		reindex: make(chan struct{}, 1), closing: make(chan struct{}),
	}
	err := s.open()
	if errors.Is(err, errNewerFormat) {
		return nil, fmt.Errorf("the index in %s %w", dir, err)
	}
	if err != nil {
		if failed := errors.Join(setAside(dir), s.open()); failed != nil {
			return nil, fmt.Errorf("cannot open or rebuild the index in %s: %w", dir, errors.Join(err, failed))
		}
		if options.OnRebuild != nil {
			options.OnRebuild(err)
		}
	}
	s.indexer.Go(s.keepIndexed)
	return s, nil
}

func (s *Store) open() (err error) {
	if _, err := os.Stat(damageMark(s.dir)); err == nil {
		return errors.New("it was found damaged")
	}
	profile := smallProfile(s.dir)
	if durable.RequireSpace(s.dir, reserve) != nil {
		profile = smallProfile("").WithInMemory(true)
		if s.full = true; s.options.OnFull != nil {
			s.options.OnFull(true)
		}
	}
	if s.db, err = openBadger(profile); err != nil {
		return err
	}
	if err = s.checkFormat(); err == nil {
		err = s.sweep()
	}
	if err != nil {
		_ = s.db.Close()
	}
	return err
}

// smallProfile holds Badger to a few tens of MB, where its defaults take hundreds.
func smallProfile(dir string) badger.Options {
	return badger.DefaultOptions(dir).
		WithLogger(nil).WithMetricsEnabled(false).WithDetectConflicts(false).
		WithMemTableSize(8 << 20).WithNumMemtables(2).WithNumCompactors(2).
		WithValueThreshold(64 << 10).WithValueLogFileSize(32 << 20).
		WithCompression(options.None).WithBlockCacheSize(0).
		WithChecksumVerificationMode(options.OnTableRead).WithVerifyValueChecksum(true)
}

func openBadger(profile badger.Options) (db *badger.DB, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%.200v", cause)
		}
	}()
	if !profile.InMemory {
		if err := checkFiles(profile.Dir); err != nil {
			return nil, err
		}
	}
	return badger.Open(profile)
}

func (s *Store) checkFormat() error {
	found, err := s.get(formatKey)
	switch {
	case err != nil:
		return err
	case found == nil:
		return s.set(formatKey, []byte(format))
	case string(found) != format:
		return errNewerFormat
	}
	return nil
}

func damageMark(dir string) string { return filepath.Join(dir, "DAMAGED") }

func setAside(dir string) error {
	kept := dir + ".damaged"
	return errors.Join(durable.RemoveAll(kept), durable.Rename(dir, kept), os.MkdirAll(dir, 0o700))
}
