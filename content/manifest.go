package content

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The limits of one game.
const (
	MaxGameSize = 1 << 40
	// MaxFiles counts empty folders too, and also bounds the folders that hold something.
	MaxFiles = 1_000_000
	// MaxManifestSize holds the chunks of the largest game and MaxFiles paths of 200 bytes.
	MaxManifestSize = 512 << 20
	// MaxSentinelSize is far above the one line that version.ini holds.
	MaxSentinelSize = 4096
)

// Manifest lists one edition of a game. It holds no times or modes, so equal files give equal
// manifests on every system.
type Manifest struct {
	// Files are sorted by the bytes of their paths, and include the Sentinel.
	Files []File
	// EmptyDirs are sorted likewise. Other folders follow from the paths.
	EmptyDirs []string
}

// File is a regular file. Its Path is relative, with forward slashes, in NFC.
type File struct {
	Path   string
	Chunks []Chunk
}

// Size returns the file's length.
func (f File) Size() (size int64) {
	for _, chunk := range f.Chunks {
		size += int64(chunk.Size)
	}
	return size
}

// Size returns the length of all files together.
func (m *Manifest) Size() (size int64) {
	for _, file := range m.Files {
		size += file.Size()
	}
	return size
}

// Find returns the index in Files of the file at path.
func (m *Manifest) Find(path string) (index int, found bool) {
	return slices.BinarySearchFunc(m.Files, path, func(f File, p string) int { return strings.Compare(f.Path, p) })
}

// HasDir reports whether path is a folder of the game, empty or not.
func (m *Manifest) HasDir(path string) bool {
	_, empty := slices.BinarySearch(m.EmptyDirs, path)
	return empty || m.hasBelow(path)
}

func (m *Manifest) hasBelow(dir string) bool {
	prefix := dir + "/"
	if i, _ := m.Find(prefix); i < len(m.Files) && strings.HasPrefix(m.Files[i].Path, prefix) {
		return true
	}
	i, _ := slices.BinarySearch(m.EmptyDirs, prefix)
	return i < len(m.EmptyDirs) && strings.HasPrefix(m.EmptyDirs[i], prefix)
}

// Check says why m is not a manifest that may be shared or downloaded, or returns nil.
func (m *Manifest) Check() error {
	if count := len(m.Files) + len(m.EmptyDirs); count > MaxFiles {
		return tooManyFiles(uint64(count))
	}
	if size := m.Size(); size > MaxGameSize {
		return fmt.Errorf("the game has %d bytes, and the limit is 1 TiB", size)
	}
	previous, folders := "", 0
	for _, file := range m.Files {
		if err := errors.Join(m.checkEntry(previous, file.Path), file.checkChunks()); err != nil {
			return err
		}
		previous, folders = file.Path, folders+newFolders(previous, file.Path)
	}
	previous = ""
	for _, dir := range m.EmptyDirs {
		if err := m.checkEntry(previous, dir); err != nil {
			return err
		}
		if _, isFile := m.Find(dir); isFile {
			return fmt.Errorf("path %q is both a file and a folder", dir)
		}
		previous, folders = dir, folders+newFolders(previous, dir)
	}
	if folders > MaxFiles {
		return fmt.Errorf("the game has more than %d folders", MaxFiles)
	}
	sentinel, found := m.Find(Sentinel)
	if !found {
		return errors.New("there is no " + Sentinel)
	}
	if m.Files[sentinel].Size() > MaxSentinelSize {
		return fmt.Errorf("%s is longer than %d bytes", Sentinel, MaxSentinelSize)
	}
	return nil
}

// newFolders counts the folders above path that are not above the path before it.
func newFolders(previous, path string) int {
	shared := 0
	for shared < min(len(previous), len(path)) && previous[shared] == path[shared] {
		shared++
	}
	return strings.Count(path[shared:], "/")
}

func (m *Manifest) checkEntry(previous, path string) error {
	if err := CheckPath(path); err != nil {
		return err
	}
	switch {
	case path == previous:
		return fmt.Errorf("path %q is repeated", path)
	case path < previous:
		return fmt.Errorf("path %q is out of order", path)
	case m.hasBelow(path):
		return fmt.Errorf("path %q is a file or an empty folder, yet other paths lie below it", path)
	}
	return nil
}

func (f File) checkChunks() error {
	for i, chunk := range f.Chunks {
		if chunk.Size < 1 || chunk.Size > MaxChunk || chunk.Size < MinChunk && i < len(f.Chunks)-1 {
			return fmt.Errorf("%q has a chunk of %d bytes", f.Path, chunk.Size)
		}
	}
	return nil
}

func tooManyFiles(count uint64) error {
	return fmt.Errorf("the game has %d files, and the limit is %d", count, MaxFiles)
}
