package library

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/gameinfo"
)

// root is what one listing of a game's root tells.
type root struct {
	// sentinel is version.ini as the disk spells it, or "".
	sentinel string
	// oddSentinel is set if version.ini is a link or a special file.
	oddSentinel        bool
	installed, partial bool
	// receipt is set if a download or an add has left one.
	receipt bool
	// nested is set if the game has folders or is shared in place, so that the root does not tell all.
	nested      bool
	fingerprint content.Hash
	origin      string
	freed       folder.FreedEdition
}

// readRoot finds no sentinel in a folder that nobody has shared.
func (l *Library) readRoot(dir string) (root, error) {
	var found root
	entries, err := os.ReadDir(dir)
	var facts []byte
	for _, entry := range entries {
		switch name := entry.Name(); {
		case strings.EqualFold(name, folder.Local):
			info, err := os.Stat(filepath.Join(dir, name))
			found.installed = found.installed || err == nil && info.IsDir()
		case name == folder.Partial:
			found.partial = true
		case name == folder.Freed:
			found.freed = folder.ReadFreed(dir)
		case name == folder.Origin:
			origin, _ := readOrigin(dir) // the listing reports the error
			found.origin, found.nested = origin.Dir, true
			facts = fmt.Append(facts, origin, origin.IsAway())
		case folder.LeftOut(entry, true):
			facts = appendFacts(facts, name, -1, 0)
			found.oddSentinel = found.oddSentinel || strings.EqualFold(name, content.Sentinel)
		case folder.Shared(entry, true), content.Arriving(name), name == folder.Receipt, name == folder.Skeleton:
			info, err := entry.Info()
			if err != nil {
				continue // gone since the listing, which the watcher reports
			}
			facts = appendFacts(facts, name, info.Size(), info.ModTime().UnixNano())
			found.nested, found.receipt = found.nested || info.IsDir(), found.receipt || name == folder.Receipt
			if info.Mode().IsRegular() && strings.EqualFold(name, content.Sentinel) {
				found.sentinel = name
			}
		}
	}
	if found.sentinel != "" && !found.receipt && !l.isSharedByItself(dir) && !gameinfo.IsAddsOwn(dir) {
		found.sentinel = ""
	}
	// The mark tells the fingerprints of pinned roots from stored ones that counted stray files.
	if found.receipt {
		facts = append(facts, "pinned"...)
	}
	found.fingerprint = content.Sum(facts)
	return found, err
}

func readVersion(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > content.MaxSentinelSize {
		return "", fmt.Errorf("%s is longer than %d bytes, but should be one line such as 20250308", path, content.MaxSentinelSize)
	}
	data, err := os.ReadFile(path)
	return folder.ParseVersion(data), err
}
