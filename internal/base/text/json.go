package text

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/lanspread/lanspread/internal/base/human"
)

// hujson builds a tree by recursion. These limit its memory and its stack.
const (
	maxCommented = 1 << 20
	maxBrackets  = 20_000
)

// maxCause cuts an error that quotes a long value.
const maxCause = 200

// ErrEmpty is the failure of JSON over a file with nothing but spaces.
var ErrEmpty = errors.New("it is empty")

// JSON returns a file that a person has typed as standard JSON. It may have // and /* */ comments and
// trailing commas. An error names the line.
func JSON(data []byte) ([]byte, error) {
	decoded, err := Read(data)
	if err != nil {
		return nil, err
	}
	// A DOS editor ends a file with Ctrl-Z.
	decoded = strings.TrimRight(decoded, "\x1a \t\r\n")
	if decoded == "" {
		return nil, ErrEmpty
	}
	source := []byte(decoded + "\n") // which ends a comment in the last line
	err = json.Unmarshal(source, new(json.RawMessage))
	syntax, malformed := errors.AsType[*json.SyntaxError](err)
	if !malformed {
		return source, err
	}
	if len(decoded) > maxCommented || strings.Count(decoded, "[")+strings.Count(decoded, "{") > maxBrackets {
		line := 1 + strings.Count(decoded[:min(max(int(syntax.Offset)-1, 0), len(decoded))], "\n")
		return nil, fmt.Errorf("line %d: %w (a file of over %d MiB or %d opening brackets may have no comments or trailing commas)",
			line, err, maxCommented>>20, maxBrackets)
	}
	standard, err := hujson.Standardize(source)
	if err != nil {
		return nil, errors.New(human.Line(strings.TrimPrefix(err.Error(), "hujson: "), maxCause))
	}
	return standard, nil
}
