// Package window shows a console's picture with a status line below it, and reads the keyboard and the gamepads.
package window

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"sync"

	"github.com/hajimehoshi/ebiten/v2"
	"github.com/hajimehoshi/ebiten/v2/ebitenutil"

	"github.com/lanspread/lanspread/internal/console/retro"
)

const (
	// The window starts at three times a console's 240 lines, or less on a small screen.
	pictureLines, startScale = 240, 3
	// The library's font has letters of 6 by 16 pixels. It is enlarged while statusLetters still fit.
	letterWidth, lineHeight, statusLetters = 6, 16, 80
)

var statusColour = color.RGBA{0x20, 0x24, 0x2c, 0xff}

// Window is safe for concurrent use.
type Window struct {
	title      string
	fullScreen bool
	// opened is closed when the window is up, or has failed for the reason in err.
	opened     chan struct{}
	markOpened func()
	err        error

	mu      sync.Mutex
	picture image.RGBA
	aspect  float64
	status  string
	// stale is set while the picture or the status has yet to be drawn.
	stale bool
	// held is the buttons now, and tapped those pressed since the last reading, so that no short press is lost.
	held, tapped [2]retro.Pad
	pauseAsked   bool
}

// New returns a window that Run opens.
func New(title string, fullScreen bool) *Window {
	w := &Window{title: title, fullScreen: fullScreen, opened: make(chan struct{})}
	w.markOpened = sync.OnceFunc(func() { close(w.opened) })
	return w
}

// Run shows the window until the player closes it or ctx ends. Call it from the main goroutine.
func (w *Window) Run(ctx context.Context) {
	ebiten.SetWindowTitle(w.title)
	ebiten.SetWindowResizingMode(ebiten.WindowResizingModeEnabled)
	ebiten.SetWindowSize(sizeAt(startScale))
	ebiten.SetFullscreen(w.fullScreen)
	ebiten.SetScreenClearedEveryFrame(false)
	if err := ebiten.RunGame(&view{Window: w, ended: ctx.Done()}); err != nil {
		w.mu.Lock()
		w.err = fmt.Errorf("no window can be opened, so there is no display or it cannot be used (%w)", err)
		w.mu.Unlock()
	}
	w.markOpened()
}

func sizeAt(scale int) (width, height int) {
	width = scale * pictureLines * 4 / 3
	return width, scale*pictureLines + statusScale(width)*lineHeight
}

func statusScale(width int) int { return max(width/(statusLetters*letterWidth), 1) }

// AwaitOpen returns once the window is up, or with why it is not.
func (w *Window) AwaitOpen() error {
	<-w.opened
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}

func (w *Window) Show(picture *image.RGBA, aspect float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.picture.Pix = append(w.picture.Pix[:0], picture.Pix...)
	w.picture.Rect, w.aspect, w.stale = picture.Rect, aspect, true
}

func (w *Window) SetStatus(line string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stale = w.stale || line != w.status
	w.status = line
}

func (w *Window) Pads() (pads [2]retro.Pad) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for player := range pads {
		pads[player], w.tapped[player] = w.held[player]|w.tapped[player], 0
	}
	return pads
}

func (w *Window) PauseAsked() (asked bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	asked, w.pauseAsked = w.pauseAsked, false
	return asked
}

// view is the window as the library sees it.
type view struct {
	*Window
	ended         <-chan struct{}
	fitted        bool
	size          image.Point
	texture, line *ebiten.Image
}

func (v *view) Layout(width, height int) (int, int) { return width, height }

func (v *view) Update() error {
	select {
	case <-v.ended:
		return ebiten.Termination
	default:
	}
	if !v.fitted {
		v.fitted = true
		fitToScreen()
		v.markOpened()
	}
	steerWindow()
	held, pause := readPads(), pausePressed()
	v.mu.Lock()
	defer v.mu.Unlock()
	for player := range held {
		v.tapped[player] |= held[player] &^ v.held[player]
	}
	v.held, v.pauseAsked = held, v.pauseAsked != pause
	return nil
}

func fitToScreen() {
	// margin leaves room for a title and a taskbar.
	const margin = 80
	_, room := ebiten.Monitor().Size()
	for scale := startScale; scale > 1; scale-- {
		if _, height := sizeAt(scale); height+margin > room {
			ebiten.SetWindowSize(sizeAt(scale - 1))
		}
	}
}

func (v *view) Draw(screen *ebiten.Image) {
	v.mu.Lock()
	defer v.mu.Unlock()
	size := screen.Bounds().Size()
	if !v.stale && size == v.size {
		return
	}
	v.stale, v.size = false, size
	screen.Clear()
	scale := statusScale(size.X)
	room := image.Pt(size.X, size.Y-scale*lineHeight)
	v.drawPicture(screen, room)

	v.line = sized(v.line, image.Pt(size.X/scale+1, lineHeight))
	v.line.Fill(statusColour)
	ebitenutil.DebugPrintAt(v.line, v.status, letterWidth/2, 0)
	var place ebiten.DrawImageOptions
	place.GeoM.Scale(float64(scale), float64(scale))
	place.GeoM.Translate(0, float64(room.Y))
	screen.DrawImage(v.line, &place)
}

// drawPicture makes it as large as fits, in the console's own proportions.
func (v *view) drawPicture(screen *ebiten.Image, room image.Point) {
	source := v.picture.Rect.Size()
	if source.X == 0 || room.Y <= 0 {
		return
	}
	v.texture = sized(v.texture, source)
	v.texture.WritePixels(v.picture.Pix)
	height := min(float64(room.Y), float64(room.X)/v.aspect)
	width := height * v.aspect
	var place ebiten.DrawImageOptions
	place.GeoM.Scale(width/float64(source.X), height/float64(source.Y))
	place.GeoM.Translate((float64(room.X)-width)/2, (float64(room.Y)-height)/2)
	screen.DrawImage(v.texture, &place)
}

func sized(old *ebiten.Image, size image.Point) *ebiten.Image {
	if old != nil && old.Bounds().Size() == size {
		return old
	}
	return ebiten.NewImage(size.X, size.Y)
}
