package console

import (
	"image"
	"math/rand/v2"

	"github.com/lanspread/lanspread/internal/console/retro"
)

// Screen is a window, with its keyboard and gamepads.
type Screen interface {
	// Show copies the picture.
	Show(picture *image.RGBA, aspect float64)
	SetStatus(line string)
	// Pads returns the buttons that have been held since the last call, for two players.
	Pads() [2]retro.Pad
	// PauseAsked reports whether the pause key has been pressed since the last call.
	PauseAsked() bool
}

// Speaker takes the sound of each frame that is shown.
type Speaker interface{ Play(samples []int16) }

// Machine is a core with what is plugged into it. Use it from the thread that opened the core.
type Machine struct {
	Core *retro.Core
	// Screen may be nil.
	Screen   Screen
	Speakers []Speaker
	// Bot has buttons pressed by lot, in place of a player.
	Bot bool
	// Remark ends the status line.
	Remark string

	botsPad retro.Pad
}

func (m *Machine) play(pads []retro.Pad, shown bool) {
	frame := m.Core.Run(pads, retro.Wants{Picture: shown && m.Screen != nil, Sound: shown})
	if !shown {
		return
	}
	if frame.Picture != nil {
		m.Screen.Show(frame.Picture, m.Core.Aspect)
	}
	for _, speaker := range m.Speakers {
		speaker.Play(frame.Sound)
	}
}

// botsHold is the mean number of frames for which the bot holds its buttons, as a quick player would.
const botsHold = 10

func (m *Machine) pads() (pads [2]retro.Pad) {
	if m.Bot && rand.N(botsHold) == 0 {
		m.botsPad = rand.N(2 * retro.R)
	}
	if m.Screen != nil {
		pads = m.Screen.Pads()
	}
	pads[0] |= m.botsPad
	return pads
}

// possible lets go of opposite directions, which no real pad can hold and some games do not survive.
func possible(pad retro.Pad) retro.Pad {
	for _, both := range []retro.Pad{retro.Up | retro.Down, retro.Left | retro.Right} {
		if pad&both == both {
			pad &^= both
		}
	}
	return pad
}

func (m *Machine) pauseAsked() bool { return m.Screen != nil && m.Screen.PauseAsked() }

func (m *Machine) setStatus(line string) {
	if m.Screen != nil {
		m.Screen.SetStatus(line + m.Remark)
	}
}
