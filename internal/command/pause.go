package command

import (
	"context"

	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder/download"
)

// Pause stops a game's operations, and keeps its download from resuming by itself.
func (c *Commands) Pause(id string) error {
	id, err := GameID(id)
	if err != nil {
		return err
	}
	c.queue.Stop(id)
	return download.Pause(c.library.Game(id).Dir)
}

// Cancel stops a game's operations and deletes its partial download.
func (c *Commands) Cancel(id string) error {
	id, err := GameID(id)
	if err != nil {
		return err
	}
	c.queue.Stop(id)
	_, err = withClaim(c.ctx, c, queue.Request{Game: id, Kind: KindCancel}, discarding)
	c.setWish(id, "")
	return err
}

func discarding(_ context.Context, mine *claim) (struct{}, error) { return struct{}{}, mine.discard() }

func (c *claim) discard() error {
	c.noteSpace(c.id, nil)
	if !c.game().Partial {
		return nil
	}
	return download.Discard(c.freeze().Dir)
}
