package play

import (
	"maps"
	"slices"
	"sync"

	"github.com/lanspread/lanspread/internal/base/durable"
)

// maxAgreed is how many manifests of one game are remembered.
const maxAgreed = 16

// ledger remembers what the user has agreed to, and which installs have been set up. It lies in the state
// folder, since both hold for one PC alone. While its file cannot be read the user is asked again, and the
// answers are kept in memory.
type ledger struct {
	path string

	mu    sync.Mutex
	games map[string]ledgerEntry
	// unread is why the file has not been read, and waiting are the changes that were made meanwhile.
	unread  error
	waiting []func()
}

type ledgerFile struct {
	header
	Games map[string]ledgerEntry `json:"games"`
}

type ledgerEntry struct {
	// Agreed are manifest CIDs, the latest last.
	Agreed []string `json:"agreed"`
	// SetUp names the install on which the setup script has succeeded, or the user has chosen to skip it.
	SetUp string `json:"set_up,omitempty"`
	// Program is the file in local/ that the user has chosen to start the game with.
	Program string `json:"program,omitempty"`
}

func openLedger(path string) *ledger {
	l := &ledger{path: path, games: map[string]ledgerEntry{}}
	l.read()
	return l
}

func (l *ledger) read() {
	file, err := durable.LoadJSON[ledgerFile](l.path, storedFormat)
	l.unread = err
	if err != nil {
		return
	}
	clear(l.games)
	maps.Copy(l.games, file.Games)
	for _, change := range l.waiting {
		change()
	}
	if len(l.waiting) > 0 {
		_ = l.write() // else the next edit does
	}
	l.waiting = nil
}

func (l *ledger) write() error { return save(l.path, ledgerFile{header{storedFormat}, l.games}) }

// lock tries the file again if need be, since a virus scanner may have held it for only a moment.
func (l *ledger) lock() {
	l.mu.Lock()
	if l.unread != nil {
		l.read()
	}
}

// trouble returns why the file cannot be read, or nil.
func (l *ledger) trouble() error {
	l.lock()
	defer l.mu.Unlock()
	return l.unread
}

func (l *ledger) entry(id string) ledgerEntry {
	l.lock()
	defer l.mu.Unlock()
	return l.games[id]
}

func (l *ledger) agree(id, manifest string) error {
	return l.edit(id, func(e *ledgerEntry) {
		if !slices.Contains(e.Agreed, manifest) {
			e.Agreed = append(slices.Clone(e.Agreed[max(0, len(e.Agreed)+1-maxAgreed):]), manifest)
		}
	})
}

func (l *ledger) edit(id string, change func(*ledgerEntry)) error {
	l.lock()
	defer l.mu.Unlock()
	apply := func() {
		entry := l.games[id]
		change(&entry)
		l.games[id] = entry
	}
	apply()
	if l.unread != nil {
		l.waiting = append(l.waiting, apply)
		return l.unread
	}
	return l.write()
}
