// Package text reads the text files that people write: UTF-8, or UTF-16 with its byte-order mark.
package text

import (
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ErrEncoding is the failure over text in any other encoding.
var ErrEncoding = errors.New("the text is neither UTF-8 nor UTF-16 with a byte-order mark; save it as UTF-8")

// Decode returns a file's text as UTF-8 without a byte-order mark, with U+FFFD for what cannot be read.
func Decode(data []byte) string {
	decoded, _ := Read(data)
	return decoded
}

// Read is Decode that also reports ErrEncoding.
func Read(data []byte) (string, error) {
	decoded, _, err := transform.String(unicode.BOMOverride(transform.Nop), string(data))
	// No text has a zero byte, though it is valid UTF-8.
	if err != nil || !utf8.ValidString(decoded) || strings.Contains(decoded, "\x00") {
		return strings.ToValidUTF8(decoded, "\ufffd"), ErrEncoding
	}
	return decoded, nil
}
