// Package statedir holds a node's state folder for one process, and keeps the user's settings in it.
package statedir

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/base/text"
)

// ErrHeld means that another node holds the folder.
var ErrHeld = errors.New("a node is already running on this state folder")

const settingsFormat = 1

// Settings are what the user has chosen. They lie outside the store, which may be wiped.
type Settings struct {
	Format   int    `json:"format"`
	Name     string `json:"name,omitempty"`
	GamesDir string `json:"games_dir,omitempty"`
}

// Dir is a state folder that this process holds.
type Dir struct {
	Path string
	lock *flock.Flock

	mu       sync.Mutex
	settings Settings
	sharing  Sharing
	// These are set while a file lacks a change.
	settingsUnsaved, sharingUnsaved bool
}

// Open makes the folder if need be, and locks it. The system lets go of the lock if the process dies.
func Open(path string) (*Dir, error) {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the state folder: %w", err)
	}
	d := &Dir{Path: path, lock: flock.New(filepath.Join(path, "lock"), flock.SetFlag(os.O_RDWR|os.O_CREATE))}
	locked, err := d.lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("cannot write to the state folder: %w", err)
	}
	if !locked {
		return nil, ErrHeld
	}
	if err := d.load(); err != nil {
		d.lock.Close()
		return nil, err
	}
	return d, nil
}

// Close tries once more to save settings that found no room, and lets go of the folder.
func (d *Dir) Close() error {
	_ = d.Retry() // the caller of Remember has been told
	return d.lock.Close()
}

func (d *Dir) settingsPath() string { return filepath.Join(d.Path, "settings.json") }

func (d *Dir) load() error {
	data, err := os.ReadFile(d.settingsPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		data, err = text.JSON(data)
	}
	if err == nil {
		err = json.Unmarshal(data, &d.settings)
	}
	if err != nil {
		return fmt.Errorf("cannot read %s (mend it, or delete it to choose the name and folder again): %w", d.settingsPath(), err)
	}
	if d.settings.Format > settingsFormat {
		return fmt.Errorf("%s was written by a newer lanspread: update this one", d.settingsPath())
	}
	return nil
}

// Settings returns what has been remembered.
func (d *Dir) Settings() Settings {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.settings
}

// Remember keeps the fields of change that are not empty. If it fails they hold all the same, and Retry saves them.
func (d *Dir) Remember(change Settings) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	next := Settings{Format: settingsFormat, Name: cmp.Or(change.Name, d.settings.Name), GamesDir: cmp.Or(change.GamesDir, d.settings.GamesDir)}
	if next != d.settings {
		d.settings, d.settingsUnsaved = next, true
	}
	return save(d.settingsPath(), d.settings, &d.settingsUnsaved)
}

// Retry saves what Remember or EditSharing could not.
func (d *Dir) Retry() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return errors.Join(save(d.SharingPath(), d.sharing, &d.sharingUnsaved), save(d.settingsPath(), d.settings, &d.settingsUnsaved))
}

func save(path string, value any, unsaved *bool) error {
	if !*unsaved {
		return nil
	}
	data, err := json.MarshalIndent(value, "", "  ")
	if err == nil {
		err = durable.WriteFile(path, append(data, '\n'), 0o600)
	}
	*unsaved = err != nil
	return err
}
