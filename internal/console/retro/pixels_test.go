package retro

import (
	"bytes"
	"testing"
)

func TestEachPixelFormatGivesTheSameColours(t *testing.T) {
	// Red and green above, blue and white below, and two spare bytes in each row.
	for format, rows := range map[pixelFormat][]byte{
		xrgb1555: {0x00, 0x7c, 0xe0, 0x03, 9, 9, 0x1f, 0x00, 0xff, 0x7f, 9, 9},
		rgb565:   {0x00, 0xf8, 0xe0, 0x07, 9, 9, 0x1f, 0x00, 0xff, 0xff, 9, 9},
		xrgb8888: {0, 0, 255, 0, 0, 255, 0, 0, 9, 9, 255, 0, 0, 0, 255, 255, 255, 0, 9, 9},
	} {
		want := []byte{255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 255}
		if got := format.convert(nil, &rows[0], 2, 2, len(rows)/2); !bytes.Equal(got.Pix, want) {
			t.Errorf("format %d gives %v", format, got.Pix)
		}
	}
}
