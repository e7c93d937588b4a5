package play

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"

	"github.com/lanspread/lanspread/internal/base/durable"
)

// The ends of the names of a playground's two files.
const (
	listingSuffix = ".before.json"
	writtenSuffix = ".written.json"
)

// place is where a folder was when it was played in.
type place struct {
	Dir rawPath `json:"dir"`
	// Within is its path in the games folder, if it lay there. That still holds when the games folder has moved.
	Within rawPath `json:"within,omitempty"`
}

// paths returns where the folder may be now.
func (p place) paths(gamesDir string) []string {
	if p.Within == "" || gamesDir == "" {
		return []string{string(p.Dir)}
	}
	return slices.Compact([]string{string(p.Dir), realPath(filepath.Join(gamesDir, filepath.FromSlash(string(p.Within))))})
}

// listingFile is a folder as it was just before a game started in it.
type listingFile struct {
	header
	place
	FollowLinks bool     `json:"follow_links,omitempty"`
	Files       []listed `json:"files"`
}

// writtenFile names all that games have written in a folder.
type writtenFile struct {
	header
	place
	Files []rawPath `json:"files"`
}

// playground is a folder that games run in. Runs that overlap, such as a game and its server, share one listing.
type playground struct {
	// stem is the path of its files without their suffixes.
	stem string

	mu    sync.Mutex
	place place
	users int
	// before is set from a start until the folder has been compared with it.
	before *listingFile
	// found is what has been written, and is not in the stored set yet.
	found []rawPath
	// unsaved is set while the state folder lacks some of the above.
	unsaved bool
	// unread is set while a stored listing cannot be read. It is then not replaced.
	unread error
	// stuck is set if the folder is there but could not be compared, which costs too much to try over and over.
	stuck bool
}

// begin lists the folder. If that fails, whatever is found there later counts as written.
func (p *playground) begin(followLinks bool) error {
	lister := lister{followLinks: followLinks}
	err := lister.list(string(p.place.Dir))
	if err != nil {
		lister.files = nil
	}
	p.before = &listingFile{header: header{storedFormat}, place: p.place, FollowLinks: followLinks, Files: lister.files}
	p.unsaved = true
	return err
}

// changes compares the folder as it is now with the listing.
func (p *playground) changes(gamesDir string) (changed []rawPath, err error) {
	lister := lister{followLinks: p.before.FollowLinks, exact: p.users > 0}
	for _, dir := range p.place.paths(gamesDir) {
		if err = lister.list(dir); !errors.Is(err, errAway) {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	return lister.changesSince(p.before.Files)
}

// settle turns the listing into found, if no game runs in the folder any more.
func (p *playground) settle(gamesDir string) error {
	if p.before == nil || p.users > 0 {
		return nil
	}
	changed, err := p.changes(gamesDir)
	p.stuck = err != nil && !errors.Is(err, errAway)
	if err == nil {
		p.before, p.found, p.unsaved = nil, union(p.found, changed), true
	}
	return err
}

// flush brings the state folder up to date. The listing goes last, since it can stand in for found after a crash.
func (p *playground) flush() (err error) {
	if !p.unsaved {
		return nil
	}
	if err := p.storeFound(); err != nil {
		return err
	}
	switch {
	case p.unread != nil:
		return p.unread
	case p.before == nil:
		err = discard(p.stem + listingSuffix)
	default:
		err = save(p.stem+listingSuffix, p.before)
	}
	p.unsaved = err != nil
	return err
}

func (p *playground) storeFound() error {
	if len(p.found) == 0 {
		return nil
	}
	stored, err := durable.LoadJSON[writtenFile](p.stem+writtenSuffix, storedFormat)
	if err != nil {
		return err
	}
	all := writtenFile{header: header{storedFormat}, place: p.place, Files: union(stored.Files, p.found)}
	if len(all.Files) > maxFiles {
		return fmt.Errorf("games have written more than %d files in %s", maxFiles, p.place.Dir)
	}
	if err := save(p.stem+writtenSuffix, all); err != nil {
		return err
	}
	p.found = nil
	return nil
}

// load takes up the listing that an earlier node has left.
func (p *playground) load() error {
	stored, err := durable.LoadJSON[listingFile](p.stem+listingSuffix, storedFormat)
	p.unread = err
	if err == nil && stored.Dir != "" {
		// It is older than any that was made while it could not be read, and so shows all their changes too.
		p.before, p.place = &stored, stored.place
	}
	return err
}

func union(a, b []rawPath) []rawPath {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}
