package command

import (
	"errors"
	"fmt"
	"strings"

	"github.com/lanspread/lanspread/content"
)

var (
	// ErrInvalid marks a wrong argument, such as a malformed game ID.
	ErrInvalid = errors.New("invalid argument")
	// ErrNotFound marks a game that is not here, or that no peer holds.
	ErrNotFound = errors.New("not found")
)

// markedError is one of the errors above, in the words of its cause.
type markedError struct {
	error
	mark error
}

func (e markedError) Unwrap() []error { return []error{e.mark, e.error} }

// Invalid marks cause as ErrInvalid.
func Invalid(cause error) error { return markedError{cause, ErrInvalid} }

func notFound(format string, args ...any) error {
	return markedError{fmt.Errorf(format, args...), ErrNotFound}
}

func notHere(id string) error {
	return notFound("%s was not found on this PC; `lanspread list` shows what is here", id)
}

// GameID returns id in lower case, as folder names are matched in any case.
func GameID(id string) (string, error) {
	if lower := strings.ToLower(id); content.ValidID(lower) {
		return lower, nil
	}
	return "", Invalid(fmt.Errorf("%.80q is not a game ID: those are 1 to 64 of a-z, 0-9, _ and -", id))
}
