package text

import (
	"errors"
	"testing"
)

func TestOnlyUTF8AndMarkedUTF16AreRead(t *testing.T) {
	for name, c := range map[string]struct {
		data, want string
		err        error
	}{
		"nothing":               {"", "", nil},
		"one letter":            {"a", "a", nil},
		"UTF-8":                 {"für", "für", nil},
		"UTF-8 with a mark":     {"\ufefffür", "für", nil},
		"UTF-16":                {"\xff\xfef\x00\xfc\x00r\x00", "für", nil},
		"UTF-16, big-endian":    {"\xfe\xff\x00f\x00\xfc\x00r", "für", nil},
		"Windows-1252":          {"f\xfcr", "f\ufffdr", ErrEncoding},
		"the same after a mark": {"\ufefff\xfcr", "f\ufffdr", ErrEncoding},
		"UTF-16 with no mark":   {"o\x00k\x00", "o\x00k\x00", ErrEncoding},
		"UTF-32":                {"\xff\xfe\x00\x00a\x00\x00\x00", "\x00a\x00", ErrEncoding},
	} {
		if got, err := Read([]byte(c.data)); got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%s: got %q and %v, want %q and %v", name, got, err, c.want, c.err)
		}
	}
}
