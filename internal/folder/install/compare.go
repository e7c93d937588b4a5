package install

import (
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/text/unicode/norm"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/archive"
)

const (
	// trustedSize: a larger file with its recorded size and time is not read again if an update takes it over.
	trustedSize = 16 << 20
	// fatTimeStep is how coarsely FAT keeps times, in seconds.
	fatTimeStep = 2
)

func nfc(name string) string { return norm.NFC.String(name) }

// item is a file, link or folder found on disk.
type item struct {
	// name is relative to the tree that is walked, and separated by "/".
	name, path string
	info       fs.FileInfo
	// found is what it is. A file's sums are filled in by sum.
	found packaged
}

func newItem(name, path string, info fs.FileInfo) *item {
	it := &item{name: name, path: path, info: info, found: packaged{Kind: kindFile, Size: info.Size(), Modified: info.ModTime().Unix()}}
	if info.IsDir() {
		it.found = packaged{Kind: kindFolder}
	} else if !info.Mode().IsRegular() {
		// Windows calls a junction irregular.
		if target, err := os.Readlink(path); err == nil {
			it.found = packaged{Kind: kindLink, Target: filepath.ToSlash(target)}
		}
	}
	return it
}

// entryIn returns what the record has under the item's name, in any spelling that the disk at root takes for it.
func (it *item) entryIn(r *record, root string) *packaged {
	exact, folded := r.lookup(it.name)
	if exact != nil || folded == nil {
		return exact
	}
	ours, err := os.Lstat(within(root, it.name))
	theirs, theirErr := os.Lstat(within(root, folded.Name))
	if nfc(it.name) == folded.Name && theirErr != nil || err == nil && theirErr == nil && os.SameFile(ours, theirs) {
		return folded
	}
	return nil
}

// comparer tells a package's files from the user's.
type comparer struct {
	sums   *archive.Summer
	buffer []byte
}

func newComparer() comparer { return comparer{archive.NewSummer(), make([]byte, 256<<10)} }

// untouched reports whether the item is as the package left it. When in doubt, it is the user's. One that would
// be deleted is always read, since a game that maps a file into memory can change it and leave its time alone.
func (c comparer) untouched(it *item, entry *packaged, takenOver bool) bool {
	if entry == nil || entry.Kind != it.found.Kind || entry.Size != it.found.Size {
		return false
	}
	if takenOver && entry.Size > trustedSize && sameTime(entry, &it.found) {
		return true
	}
	return c.holds(it, entry)
}

// holds reports whether the item has the entry's content.
func (c comparer) holds(it *item, entry *packaged) bool {
	if entry.Kind != it.found.Kind || entry.Size != it.found.Size {
		return false
	}
	return (entry.Kind != kindFile || c.sum(it) == nil) && sameContent(entry, &it.found)
}

func (c comparer) sum(it *item) error {
	if it.found.Hash != "" {
		return nil
	}
	file, err := os.Open(it.path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.CopyBuffer(c.sums, struct{ io.Reader }{file}, c.buffer)
	crc, hash := c.sums.Take()
	if err == nil {
		it.found.CRC, it.found.Hash = crc, hex.EncodeToString(hash[:])
	}
	return err
}

func sameContent(a, b *packaged) bool {
	switch {
	case a.Kind != b.Kind || a.Size != b.Size:
		return false
	case a.Kind == kindLink:
		return a.Target == b.Target || a.Target == ""
	case a.Hash != "" && b.Hash != "":
		return a.Hash == b.Hash
	}
	return a.CRC == b.CRC && (a.CRC != archive.SealedCRC || sameTime(a, b))
}

func sameTime(a, b *packaged) bool {
	return max(a.Modified-b.Modified, b.Modified-a.Modified) <= fatTimeStep
}

// stampLocal sums up the names, sizes and times of the files in local/, but for those that a file manager leaves.
func (g Game) stampLocal() archive.Digest { return stampOf(g.path(folder.Local)) }

func stampOf(root string) archive.Digest {
	sums := archive.NewSummer()
	_ = filepath.WalkDir(root, func(path string, child fs.DirEntry, err error) error {
		if err != nil || child.IsDir() || content.Ignored(child.Name()) {
			return nil // carry reports what cannot be read
		}
		if info, err := child.Info(); err == nil {
			fmt.Fprintln(sums, path, info.Size(), info.ModTime().UnixNano())
		}
		return nil
	})
	_, stamp := sums.Take()
	return stamp
}

func within(root, name string) string { return filepath.Join(root, filepath.FromSlash(name)) }
