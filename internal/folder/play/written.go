package play

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/folder/inplace"
)

// Written returns the files below dir, as slash paths relative to it, that were created, changed, renamed or
// deleted while a game that lanspread had started was running there, in any run so far. dir is a real path. It may
// be a folder that was played in, one above that or one within it.
func (l *Launcher) Written(dir string) (map[string]bool, error) {
	written, err := l.writes.below(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot tell which files a game has written in %s: %w", dir, err)
	}
	return written, nil
}

// noteWrites has what is written in the game's folder count as the game's, until leave is called.
func (l *Launcher) noteWrites(launch Launch) (leave func()) {
	origin, _ := inplace.ReadOrigin(launch.Dir) // only a game that is shared in place has one
	return l.writes.enter(realPath(launch.local()), launch.Origin != "" && origin.FollowLinks)
}

// writes remembers which files games have written, for each folder that was played in.
type writes struct {
	// dir is in the state folder.
	dir      string
	gamesDir func() string
	log      *slog.Logger
	// playgrounds maps a stem to its *playground.
	playgrounds sync.Map
}

func (w *writes) playground(stem string) *playground {
	stored, _ := w.playgrounds.LoadOrStore(stem, &playground{stem: stem})
	return stored.(*playground)
}

// each calls work for every playground, with its lock held.
func (w *writes) each(work func(*playground) error) (err error) {
	for _, stored := range w.playgrounds.Range {
		p := stored.(*playground)
		p.mu.Lock()
		err = errors.Join(err, work(p))
		p.mu.Unlock()
	}
	return err
}

func (w *writes) loadListings() error {
	paths, err := storedIn(w.dir, listingSuffix)
	for _, path := range paths {
		w.playground(strings.TrimSuffix(path, listingSuffix))
	}
	return errors.Join(err, w.each((*playground).load))
}

// enter never fails, since a game must start on a full disk too. What cannot be stored is kept in memory.
func (w *writes) enter(dir string, followLinks bool) (leave func()) {
	sum := sha256.Sum256([]byte(dir))
	p := w.playground(filepath.Join(w.dir, hex.EncodeToString(sum[:16])))
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.before == nil {
		within, _ := below(realPath(w.gamesDir()), dir)
		p.place = place{Dir: rawPath(dir), Within: rawPath(within)}
		w.report(dir, errors.Join(p.begin(followLinks), p.flush()))
	}
	p.users++
	return sync.OnceFunc(func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.users--
		w.report(dir, errors.Join(p.settle(w.gamesDir()), p.flush()))
	})
}

func (w *writes) report(dir string, err error) {
	if err != nil {
		w.log.Warn("cannot note which files the game writes", "folder", dir, "error", err)
	}
}

// catchUp compares the folders whose game ended unseen, and stores what found no room. Written reports what still fails.
func (w *writes) catchUp() {
	_ = w.each(func(p *playground) error {
		if !p.stuck {
			_ = p.settle(w.gamesDir())
		}
		return p.flush()
	})
}

func (w *writes) below(dir string) (map[string]bool, error) {
	gamesDir, written := w.gamesDir(), map[string]bool{}
	add := func(at place, files []rawPath) {
		for _, root := range at.paths(gamesDir) {
			for _, file := range files {
				if name, ok := below(dir, filepath.Join(root, filepath.FromSlash(string(file)))); ok && name != "." {
					written[name] = true
				}
			}
		}
	}
	// Memory is read before the disk, as names move from the one to the other.
	err := w.each(func(p *playground) error {
		files, err := p.unstored(gamesDir, dir)
		add(p.place, files)
		return err
	})
	if err != nil {
		return nil, err
	}
	paths, err := storedIn(w.dir, writtenSuffix)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		stored, err := durable.LoadJSON[writtenFile](path, storedFormat)
		if err != nil {
			return nil, err
		}
		add(stored.place, stored.Files)
	}
	return written, nil
}

// unstored returns what has been written but is not in the stored set, if the folder has to do with dir.
func (p *playground) unstored(gamesDir, dir string) ([]rawPath, error) {
	if p.unread != nil && p.load() != nil {
		return nil, p.unread
	}
	overlaps := func(root string) bool {
		_, inside := below(dir, root)
		_, around := below(root, dir)
		return inside || around
	}
	if !slices.ContainsFunc(p.place.paths(gamesDir), overlaps) {
		return nil, nil
	}
	var changed []rawPath
	err := p.settle(gamesDir)
	if err == nil && p.before != nil {
		changed, err = p.changes(gamesDir)
	}
	if errors.Is(err, errAway) {
		changed, err = new(lister).changesSince(p.before.Files) // all are gone, though they may come back
	}
	_ = p.flush() // found keeps what is not stored
	return union(p.found, changed), err
}
