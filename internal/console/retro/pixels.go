package retro

import (
	"encoding/binary"
	"image"
	"unsafe"
)

type pixelFormat uint32

const (
	xrgb1555 pixelFormat = iota
	xrgb8888
	rgb565
)

// convert draws the core's picture into target, or into a new image if the size has changed.
func (f pixelFormat) convert(target *image.RGBA, pixels *byte, width, height, pitch int) *image.RGBA {
	if width == 0 || height == 0 {
		return target
	}
	if bounds := image.Rect(0, 0, width, height); target == nil || target.Rect != bounds {
		target = image.NewRGBA(bounds)
	}
	size := 2
	if f == xrgb8888 {
		size = 4
	}
	source := unsafe.Slice(pixels, (height-1)*pitch+width*size)
	for y := range height {
		from, to := source[y*pitch:], target.Pix[y*target.Stride:]
		for x := range width {
			to[4*x], to[4*x+1], to[4*x+2] = f.colour(from[x*size:])
			to[4*x+3] = 0xff
		}
	}
	return target
}

func (f pixelFormat) colour(pixel []byte) (red, green, blue byte) {
	if f == xrgb8888 {
		return pixel[2], pixel[1], pixel[0]
	}
	bits := binary.LittleEndian.Uint16(pixel)
	if f == xrgb1555 {
		return widen(bits>>10, 5), widen(bits>>5, 5), widen(bits, 5)
	}
	return widen(bits>>11, 5), widen(bits>>5, 6), widen(bits, 5)
}

// widen scales the lowest bits of value to a byte.
func widen(value uint16, bits int) byte {
	high := byte(value << (8 - bits))
	return high | high>>bits
}
