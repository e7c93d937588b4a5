package library

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/bitset"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/chunkio"
	"github.com/lanspread/lanspread/internal/folder/download"
	"github.com/lanspread/lanspread/store"
)

const (
	// maxLacking bounds the missing files that a record names, since a whole folder of them may go.
	maxLacking = 1000
	// Time zones differ by a multiple of zoneStep, and by at most widestZoneShift.
	zoneStep        = 15 * time.Minute
	widestZoneShift = 26 * time.Hour
)

// contents is a manifest, with what this disk adds to each of its files.
type contents struct {
	*content.Manifest
	files []store.File
}

// recorded returns what the last scan of the game's folder found, which may be nothing.
func (l *Library) recorded(s *slot) contents {
	game := l.state(s)
	if s.record.Dir == game.Dir {
		if _, manifest, files, err := l.Store.Contents(game.ID); err == nil {
			return contents{manifest, files}
		}
	}
	return contents{Manifest: &content.Manifest{}}
}

// reuse returns the listed files with the chunks of the unchanged ones filled in, and the indexes of the others.
func (c contents) reuse(found *listing, record store.Game) (next contents, changed []int) {
	next = contents{
		Manifest: &content.Manifest{Files: make([]content.File, len(found.files)), EmptyDirs: found.emptyDirs},
		files:    make([]store.File, len(found.files)),
	}
	for i, file := range found.files {
		next.Files[i].Path, next.files[i] = file.path, file.File
		was, known := c.Find(file.path)
		if known && !hasExecutableBits {
			next.files[i].Executable = c.files[was].Executable
		}
		unchanged := known && c.Files[was].Size() == file.size && c.files[was].ModTime == file.ModTime
		// A damaged file of a download is read again, since the receipt will tell whether it has been put right.
		doubted := (record.Incomplete || found.receipt != nil) && slices.Contains(record.Damaged, file.path)
		if unchanged && !doubted {
			next.Files[i] = c.Files[was]
		} else {
			changed = append(changed, i)
		}
	}
	return next, changed
}

func (c contents) holds(file content.File) bool {
	i, present := c.Find(file.Path)
	return present && slices.Equal(c.Files[i].Chunks, file.Chunks)
}

// sameVersion reports whether version.ini is that of the other manifest.
func (c contents) sameVersion(other *content.Manifest) bool {
	i, listed := other.Find(content.Sentinel)
	return listed && c.holds(other.Files[i])
}

// lacks returns what is missing or rewritten of the pinned edition, those nearest the root first.
func (c contents) lacks(pin *download.Receipt) (paths []string) {
	if pin == nil {
		return nil
	}
	for _, file := range pin.Manifest.Files {
		if !c.holds(file) {
			paths = append(paths, file.Path)
		}
	}
	for _, dir := range pin.Manifest.EmptyDirs {
		if !c.HasDir(dir) {
			paths = append(paths, dir)
		}
	}
	slices.SortStableFunc(paths, func(a, b string) int { return cmp.Compare(strings.Count(a, "/"), strings.Count(b, "/")) })
	return paths[:min(len(paths), maxLacking)]
}

// areEdits reports whether the files that an edition lacks are the user's to change: the loose files of a game
// that was added here, or logs that were begun anew.
func (c contents) areEdits(lacking []string, pin download.Receipt, id string) bool {
	isDamage := func(path string) bool {
		_, present := c.Find(path)
		return !present || !folder.IsLog(path)
	}
	return pin.Added && folder.IsLoose(pin.Manifest, id) || !slices.ContainsFunc(lacking, isDamage)
}

// as returns the downloaded edition as it lies in this folder. A file that is not as it was downloaded gets
// no time, so that no later scan takes the manifest's chunks for that file's.
func (c contents) as(receipt download.Receipt) contents {
	downloaded := receipt.Manifest
	executable, err := bitset.FromBytes(len(downloaded.Files), receipt.Executable)
	files := make([]store.File, len(downloaded.Files))
	for i, file := range downloaded.Files {
		files[i] = store.File{DiskPath: file.Path, Executable: err == nil && executable.Has(i)}
		if at, present := c.Find(file.Path); present {
			files[i] = c.files[at]
		}
		if !c.holds(file) {
			files[i].ModTime = noTime
		}
	}
	return contents{downloaded, files}
}

// noTime lies in 1677, and so is no real file's.
const noTime = -1 << 63

// inheritDamage returns those of the damaged files that still are, and gives them their sound chunks back.
// A new time alone does not make a damaged file the owner's edit; a new size or a new version does.
func (c contents) inheritDamage(old contents, damaged []string, changed []int) (still []string) {
	for _, path := range damaged {
		i, present := c.Find(path)
		was, known := old.Find(path)
		if !present || !known {
			continue
		}
		_, hashed := slices.BinarySearch(changed, i)
		sound := old.Files[was]
		if !hashed || !c.holds(sound) && c.Files[i].Size() == sound.Size() && c.sameVersion(old.Manifest) {
			c.Files[i], still = sound, append(still, path)
		}
	}
	return still
}

// overlookLogs lists each log that has only grown as it was at the last scan, and reports whether there was one.
// The chunks of that edition still lie where they did, so a server can run in a folder that is being shared.
func (l *Library) overlookLogs(s *slot, old contents, found *listing) (grown bool) {
	dir := l.state(s).Dir
	for i := range found.files {
		file := &found.files[i]
		was, known := old.Find(file.path)
		if !known || !folder.IsLog(file.path) || s.rewritten[file.path] {
			continue
		}
		size, modTime := old.Files[was].Size(), old.files[was].ModTime
		if file.size > size && chunkio.CompareEnds(filepath.Join(dir, file.DiskPath), old.Files[was]) == nil {
			file.size, file.ModTime, grown = size, modTime, true
		}
	}
	return grown
}

// onlyShifted reports whether the listing differs just as a FAT disk's does in another time zone, or in
// summer time: the same files, all with their times moved by one amount.
func (c contents) onlyShifted(found *listing) bool {
	if len(c.files) == 0 || len(c.files) != len(found.files) || !slices.Equal(c.EmptyDirs, found.emptyDirs) {
		return false
	}
	shift := found.files[0].ModTime - c.files[0].ModTime
	for i, file := range found.files {
		if file.DiskPath != c.files[i].DiskPath || file.size != c.Files[i].Size() || file.ModTime-c.files[i].ModTime != shift {
			return false
		}
	}
	return shift != 0 && time.Duration(shift)%zoneStep == 0 && time.Duration(shift).Abs() <= widestZoneShift
}
