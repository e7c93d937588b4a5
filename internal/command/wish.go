package command

import (
	"encoding/json"
	"errors"
	"maps"
	"sync"

	"github.com/lanspread/lanspread/internal/command/queue"
)

// What a user had asked for when a download or an install was cut off.
const (
	WishPlay    = "play"
	WishUpdate  = "update"
	WishInstall = "install"
)

// wishesKey names them in the store. Should they be lost with it, the game only offers its usual next step.
const wishesKey = "wishes"

// wishes holds, by game, what the user has asked for and has not had yet.
type wishes struct {
	mu     sync.Mutex
	byGame map[string]string
}

func (c *Commands) loadWishes() {
	c.wishes.byGame = map[string]string{}
	if stored, err := c.store.Load(wishesKey); err == nil {
		var loaded map[string]string
		_ = json.Unmarshal(stored, &loaded) // there are none before the first install
		maps.Copy(c.wishes.byGame, loaded)
	}
}

func (c *Commands) wish(id string) string {
	c.wishes.mu.Lock()
	defer c.wishes.mu.Unlock()
	return c.wishes.byGame[id]
}

// setWish forgets the game's wish if it is given "".
func (c *Commands) setWish(id, wish string) {
	c.wishes.mu.Lock()
	defer c.wishes.mu.Unlock()
	if c.wishes.byGame[id] == wish {
		return
	}
	c.wishes.byGame[id] = wish
	maps.DeleteFunc(c.wishes.byGame, func(_, wish string) bool { return wish == "" })
	stored, _ := json.Marshal(c.wishes.byGame) // it holds only text
	if err := c.store.Save(wishesKey, stored); err != nil {
		c.log.Warn("cannot store what was asked for", "game", id, "error", err)
	}
	c.announceSoon()
}

// endWish keeps a wish only if its work can be resumed: after a restart, or from a paused download.
func (c *Commands) endWish(id string, outcome error) {
	if outcome == nil || !errors.Is(outcome, queue.ErrClosed) && c.ctx.Err() == nil && !c.library.Game(id).Partial {
		c.setWish(id, "")
	}
	c.announceSoon()
}
