package match

import (
	"errors"
	"fmt"

	"github.com/lanspread/lanspread/internal/match/lobby"
)

// controlQueue is more than a player can ask for within one frame.
const controlQueue = 16

// control is something that the player asks of a match in play. The driver carries it out between two ticks.
type control func(*driver) error

// SetPaused pauses or resumes a match in which this node plays.
func (s *Service) SetPaused(name string, paused bool) error {
	t, err := s.playing(name)
	if err != nil {
		return err
	}
	return t.ask(func(d *driver) error { return d.engine.SetPaused(paused) })
}

// SetInputDelay changes this node's input delay in a match. With auto it follows the round trip, and frames is ignored.
func (s *Service) SetInputDelay(name string, frames int, auto bool) error {
	if err := (lobby.Timing{InputDelay: frames}).Validate(); err != nil {
		return InvalidError{err}
	}
	t, err := s.playing(name)
	if err != nil {
		return err
	}
	return t.ask(func(d *driver) error {
		if auto {
			return d.engine.AutoInputDelay()
		}
		return d.engine.SetInputDelay(max(frames, 0))
	})
}

func (s *Service) playing(name string) (*table, error) {
	for _, t := range s.openTables() {
		if now := t.look(); t.terms.Name == name && now.role == lobby.Play && now.slot >= 0 && now.Roster.Started {
			return t, nil
		}
	}
	return nil, InvalidError{fmt.Errorf("this node is no player of a match named %q that is under way", name)}
}

func (t *table) ask(c control) error {
	select {
	case t.controls <- c:
		return nil
	default:
		return errors.New("the match is waiting for its game to answer; try again")
	}
}
