package window

import (
	"slices"

	"github.com/hajimehoshi/ebiten/v2"
	"github.com/hajimehoshi/ebiten/v2/inpututil"

	"github.com/lanspread/lanspread/internal/console/retro"
)

// keys go by their place on a US keyboard, so they lie the same on any other.
var keys = map[ebiten.Key]retro.Pad{
	ebiten.KeyArrowUp: retro.Up, ebiten.KeyArrowDown: retro.Down, ebiten.KeyArrowLeft: retro.Left, ebiten.KeyArrowRight: retro.Right,
	ebiten.KeyZ: retro.B, ebiten.KeyX: retro.A, ebiten.KeyA: retro.Y, ebiten.KeyS: retro.X, ebiten.KeyQ: retro.L, ebiten.KeyW: retro.R,
	ebiten.KeyEnter: retro.Start, ebiten.KeyBackspace: retro.Select, ebiten.KeyShiftRight: retro.Select,
}

// buttons go by their place too, which is that on a SNES pad.
var buttons = map[ebiten.StandardGamepadButton]retro.Pad{
	ebiten.StandardGamepadButtonLeftTop: retro.Up, ebiten.StandardGamepadButtonLeftBottom: retro.Down,
	ebiten.StandardGamepadButtonLeftLeft: retro.Left, ebiten.StandardGamepadButtonLeftRight: retro.Right,
	ebiten.StandardGamepadButtonRightBottom: retro.B, ebiten.StandardGamepadButtonRightRight: retro.A,
	ebiten.StandardGamepadButtonRightLeft: retro.Y, ebiten.StandardGamepadButtonRightTop: retro.X,
	ebiten.StandardGamepadButtonFrontTopLeft: retro.L, ebiten.StandardGamepadButtonFrontTopRight: retro.R,
	ebiten.StandardGamepadButtonCenterLeft: retro.Select, ebiten.StandardGamepadButtonCenterRight: retro.Start,
}

// numberedButtons is for a gamepad that the library does not know. It is the order of cheap USB copies of the SNES pad.
var numberedButtons = []retro.Pad{retro.X, retro.A, retro.B, retro.Y, retro.L, retro.R, 0, 0, retro.Select, retro.Start}

// readPads gives the keyboard and the first gamepad to the first player, and the other gamepads to the second.
func readPads() (pads [2]retro.Pad) {
	for key, button := range keys {
		if ebiten.IsKeyPressed(key) && !ebiten.IsKeyPressed(ebiten.KeyAlt) {
			pads[0] |= button
		}
	}
	gamepads := ebiten.AppendGamepadIDs(nil)
	slices.Sort(gamepads)
	for i, id := range gamepads {
		pads[min(i, 1)] |= readGamepad(id)
	}
	return pads
}

func readGamepad(id ebiten.GamepadID) (pad retro.Pad) {
	if !ebiten.IsStandardGamepadLayoutAvailable(id) {
		for number, button := range numberedButtons {
			if ebiten.IsGamepadButtonPressed(id, ebiten.GamepadButton(number)) {
				pad |= button
			}
		}
		return pad | direction(ebiten.GamepadAxisValue(id, 0), ebiten.GamepadAxisValue(id, 1))
	}
	for place, button := range buttons {
		if ebiten.IsStandardGamepadButtonPressed(id, place) {
			pad |= button
		}
	}
	return pad | direction(
		ebiten.StandardGamepadAxisValue(id, ebiten.StandardGamepadAxisLeftStickHorizontal),
		ebiten.StandardGamepadAxisValue(id, ebiten.StandardGamepadAxisLeftStickVertical))
}

// direction reads a stick.
func direction(x, y float64) (pad retro.Pad) {
	const pushed = 0.5
	for button, push := range map[retro.Pad]float64{retro.Left: -x, retro.Right: x, retro.Up: -y, retro.Down: y} {
		if push > pushed {
			pad |= button
		}
	}
	return pad
}

func pausePressed() bool {
	return inpututil.IsKeyJustPressed(ebiten.KeyP) || inpututil.IsKeyJustPressed(ebiten.KeyPause)
}

func steerWindow() {
	altEnter := ebiten.IsKeyPressed(ebiten.KeyAlt) && inpututil.IsKeyJustPressed(ebiten.KeyEnter)
	switch {
	case altEnter || inpututil.IsKeyJustPressed(ebiten.KeyF11):
		ebiten.SetFullscreen(!ebiten.IsFullscreen())
	case inpututil.IsKeyJustPressed(ebiten.KeyEscape):
		ebiten.SetFullscreen(false)
	}
	cursor := ebiten.CursorModeVisible
	if ebiten.IsFullscreen() {
		cursor = ebiten.CursorModeHidden
	}
	if ebiten.CursorMode() != cursor {
		ebiten.SetCursorMode(cursor)
	}
}
