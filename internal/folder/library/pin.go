package library

import (
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/download"
	"github.com/lanspread/lanspread/internal/folder/seal"
	"github.com/lanspread/lanspread/store"
)

// A root with a receipt is pinned: it offers the receipt's edition and no other, whatever is put beside that or
// done to it. Only a root that is shared by itself, as ETI's are, is offered as its files happen to be.

// isSharedByItself reports whether a folder with a version.ini is a game even if lanspread has not made it one.
func (l *Library) isSharedByItself(dir string) bool {
	return l.Listed != nil && l.Listed(folder.IDOfRoot(dir)) || folder.HasDateFile(dir)
}

// CatalogChanged looks again at which folders are shared by themselves.
func (l *Library) CatalogChanged() {
	if err := l.listTop(skim); err != nil {
		l.Log.Warn("cannot scan the games folder", "error", err)
	}
}

// readPin returns nil for a root without a receipt, and for one in which ETI's next version has replaced the edition.
func (l *Library) readPin(dir string, top root) (*download.Receipt, error) {
	if !top.receipt {
		return nil, nil
	}
	receipt, err := download.LoadReceipt(dir)
	switch {
	case err != nil, !receipt.HasSentinel(filepath.Join(dir, top.sentinel)) && l.isSharedByItself(dir):
		return nil, err
	case len(receipt.Manifest.Files) == 0:
		return nil, fmt.Errorf("its %s is damaged, so nothing tells the game's files from yours", folder.Receipt)
	}
	return &receipt, nil
}

// isStray reports whether something in a pinned root is no part of its edition.
func (found *listing) isStray(diskPath string, entry fs.DirEntry) bool {
	if found.pin == nil {
		return false
	}
	name := folder.ManifestPath(diskPath)
	if entry.IsDir() {
		return !found.pin.Manifest.HasDir(name)
	}
	_, listed := found.pin.Manifest.Find(name)
	return !listed
}

// cutLogsToPin has a log that has grown hashed only as far as the pinned edition holds it.
func (found *listing) cutLogsToPin() {
	for i, file := range found.files {
		if found.pin == nil || !folder.IsLog(file.path) {
			continue
		}
		if at, listed := found.pin.Manifest.Find(file.path); listed {
			found.files[i].size = min(file.size, found.pin.Manifest.Files[at].Size())
		}
	}
}

func provenanceOf(pin *download.Receipt) folder.Provenance {
	if pin == nil {
		return folder.Provenance{}
	}
	return pin.Provenance
}

func recordProvenance(record *store.Game, from folder.Provenance) {
	record.Seal, record.Added = from.Seal.String(), from.Added
}

func recordedProvenance(record store.Game) folder.Provenance {
	return folder.Provenance{Seal: seal.Parse(record.Seal), Added: record.Added}
}
