package command

import (
	"encoding/json"
	"errors"

	"github.com/lanspread/lanspread/internal/command/queue"
)

// What a user had asked for when a download or an install was cut off.
const (
	wishPlay    = "play"
	wishUpdate  = "update"
	wishInstall = "install"
)

// wishesKey names them in the store. Should they be lost with it, the game only offers its usual next step.
const wishesKey = "wishes"

func (c *Commands) loadWishes() {
	var wishes map[string]string
	stored, _ := c.store.Load(wishesKey) // there are none before the first install
	_ = json.Unmarshal(stored, &wishes)
	for id, wish := range wishes {
		c.states.edit(id, func(s *state) { s.wish = wish })
	}
}

// setWish forgets the game's wish if it is given "".
func (c *Commands) setWish(id, wish string) {
	c.wishing.Lock()
	defer c.wishing.Unlock()
	if c.states.of(id).wish == wish {
		return
	}
	c.states.edit(id, func(s *state) { s.wish = wish })
	wishes := map[string]string{}
	for _, id := range c.states.where(func(s state) bool { return s.wish != "" }) {
		wishes[id] = c.states.of(id).wish
	}
	stored, _ := json.Marshal(wishes) // it holds only text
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
