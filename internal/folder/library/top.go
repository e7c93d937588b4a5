package library

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/store"
)

// listTop finds the games' folders, and scans those that have come, gone or changed. The others get the review.
func (l *Library) listTop(others review) error {
	l.listing.Lock()
	defer l.listing.Unlock()
	records, err := l.Store.Games()
	if err != nil {
		return err
	}
	dir := l.Folder()
	entries, fresh := l.readDrive(dir)
	folders := l.gameFolders(dir, entries)
	moved := l.readRoots(dir, entries, records)

	l.mu.Lock()
	due := map[*slot]review{}
	for id, s := range l.slots {
		_, present := folders[id]
		if !present && !s.held && s.game.Dir == folder.RootBeside(dir, id) {
			s.game.Dir = filepath.Join(dir, id)
		}
		if !present && (s.game.Downloaded || s.game.Installed || s.game.Partial) {
			due[s] = skim
		}
	}
	for id, folder := range folders {
		_, known := l.slots[id]
		s := l.slotFor(id)
		switch {
		case s.held:
		case !known, fresh, moved[folder], s.game.Dir != folder:
			s.game.Dir, s.watched, due[s] = folder, false, max(others, skim)
		case others != noReview:
			due[s] = others
		}
		if !known {
			s.record = records[id]
		}
	}
	l.mu.Unlock()
	l.startReviews(due)

	// An empty folder may be the mount point of a drive that will be back.
	for id := range records {
		if _, present := folders[id]; !present && len(folders) > 0 && l.drive.away[id] == "" {
			l.forget(id)
		}
	}
	return nil
}

func (l *Library) forget(id string) {
	l.mu.Lock()
	s := l.slotFor(id)
	l.mu.Unlock()
	select {
	case s.turn <- struct{}{}:
		s.record = store.Game{}
		if err := l.Store.DeleteGame(id); err != nil {
			l.Log.Warn("cannot update the index", "game", id, "error", err)
		}
		<-s.turn
	default:
	}
}

// gameFolders maps IDs to folders, and warns of games whose folders cannot have an ID.
func (l *Library) gameFolders(dir string, entries []fs.DirEntry) map[string]string {
	folders, faults := map[string]string{}, map[string]string{}
	// Backwards, so that of two spellings the one in lower case wins, and a root beside a folder wins over that.
	for _, entry := range slices.Backward(entries) {
		root, id := filepath.Join(dir, entry.Name()), folder.IDOfRoot(entry.Name())
		if info, err := os.Stat(root); err != nil || !info.IsDir() || entry.Name()[0] == '.' || folders[id] == folder.RootBeside(dir, id) {
			continue
		}
		switch {
		case !content.ValidID(id):
			faults[root] = "a game's folder is named with up to 64 of a-z, 0-9, _ and -"
		case folders[id] != "":
			faults[root] = folders[id] + " has the same name in other letter case"
		case len(folders) == delta.MaxGames:
			faults[root] = fmt.Sprintf("a library holds at most %d games", delta.MaxGames)
		default:
			folders[id] = root
		}
	}
	l.warnMisnamed(faults)
	return folders
}

func (l *Library) warnMisnamed(faults map[string]string) {
	var misnamed []string
	for folder, fault := range faults {
		if top, _ := l.readRoot(folder); top.sentinel != "" {
			misnamed = append(misnamed, folder)
			l.Warnings.Raise(warn.Warning{
				Code: warn.UnreadableGame, Subject: folder,
				Message: fmt.Sprintf("%s is not shared: %s.", folder, fault), Remedy: "Rename the folder, or move it out.",
			})
		}
	}
	for _, folder := range l.drive.misnamed {
		if !slices.Contains(misnamed, folder) {
			l.Warnings.Clear(warn.UnreadableGame, folder)
		}
	}
	l.drive.misnamed = misnamed
}
