package lab

import (
	"encoding/binary"
	"image"
	"image/color"
	"os"
	"path/filepath"
	"strings"
)

// Display is a host's screen, with a keyboard.
type Display struct {
	host *Host
	// file is the screen's memory.
	file string
}

// Display starts an X server, which the host's programs use from now on.
func (h *Host) Display() *Display {
	h.t.Helper()
	NeedTool(h.t, "xdotool")
	dir := h.Path("screen")
	Check(h.t, os.MkdirAll(dir, 0o755))
	// Its only socket is an abstract one, which belongs to the host's own network namespace.
	server := h.Command(NeedTool(h.t, "Xvfb"), ":0", "-displayfd", "1", "-nolock", "-nolisten", "tcp", "-nolisten", "unix", "-noreset",
		"-screen", "0", "640x600x24", "-fbdir", dir)
	server.AwaitOutput("0\n")
	h.Env = append(h.Env, "DISPLAY=:0")
	return &Display{h, filepath.Join(dir, "Xvfb_screen0")}
}

// Keys runs xdotool in the one window, as in Keys("keydown", "Right").
func (d *Display) Keys(command ...string) {
	d.host.t.Helper()
	window := strings.Fields(d.host.Exec("xdotool", "search", "--sync", "--onlyvisible", "--name", "lanspread").OK())[0]
	d.host.Exec("xdotool", append([]string{"windowfocus", "--sync", window}, command...)...).OK()
}

// Picture returns what the screen shows.
func (d *Display) Picture() *image.RGBA {
	d.host.t.Helper()
	dump, err := os.ReadFile(d.file)
	Check(d.host.t, err)
	// The file is in the format of xwd: a header of 32-bit fields, a table of colours, and the pixels.
	field := func(index int) int { return int(binary.BigEndian.Uint32(dump[4*index:])) }
	const colourSize = 12
	width, height, stride, pixels := field(4), field(5), field(12), dump[field(0)+field(19)*colourSize:]
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			pixel := pixels[y*stride+4*x:]
			picture.SetRGBA(x, y, color.RGBA{pixel[2], pixel[1], pixel[0], 0xff})
		}
	}
	return picture
}
