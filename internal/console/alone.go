package console

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/console/retro"
)

const (
	// batteryFrames is how often a changed battery is written, so that a crash loses a few seconds at most.
	batteryFrames = 120
	// mostBehind is the lateness that is made up for. After more, the game goes on from where it was.
	mostBehind = 100 * time.Millisecond
)

// PlayAlone runs the game until ctx ends, or for that many frames if they are not 0.
// What the cartridge saves is kept in the file at batteryPath.
func (m *Machine) PlayAlone(ctx context.Context, batteryPath string, frames int) error {
	battery, err := loadBattery(m.Core, batteryPath)
	if err != nil {
		return err
	}
	period, due := time.Duration(float64(time.Second)/m.Core.FPS), time.Now()
	var paused bool
	var saveErr error
	for frame := 0; (frames == 0 || frame < frames) && syncx.Sleep(ctx, time.Until(due)) == nil; {
		if time.Since(due) > mostBehind {
			due = time.Now()
		}
		due = due.Add(period)
		paused = paused != m.pauseAsked()
		m.setStatus(aloneStatus(paused, saveErr))
		pads := m.pads()
		if paused {
			continue
		}
		m.play([]retro.Pad{possible(pads[0]), possible(pads[1])}, true)
		frame++
		if frame%batteryFrames == 0 {
			saveErr = battery.save()
		}
	}
	return battery.save()
}

// battery keeps a cartridge's saved games in a file.
type battery struct {
	core    *retro.Core
	path    string
	written []byte
}

func loadBattery(core *retro.Core, path string) (*battery, error) {
	memory := core.Battery()
	saved, err := durable.ReadAtMost(path, int64(len(memory))+1)
	switch {
	case errors.Is(err, fs.ErrNotExist) || len(memory) == 0:
	case err != nil:
		return nil, fmt.Errorf("cannot read the saved game: %w", err)
	case len(saved) > len(memory):
		return nil, fmt.Errorf("%s is larger than this cartridge's memory, so it is of another game or core; move it away", path)
	default:
		copy(memory, saved)
	}
	return &battery{core, path, bytes.Clone(memory)}, nil
}

func (b *battery) save() error {
	memory := b.core.Battery()
	if bytes.Equal(memory, b.written) {
		return nil
	}
	if err := durable.WriteFile(b.path, memory, 0o644); err != nil {
		return fmt.Errorf("cannot write the saved game: %w", err)
	}
	b.written = bytes.Clone(memory)
	return nil
}
