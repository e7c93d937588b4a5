package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lanspread/lanspread/node"
)

// Values of Error.Code.
const (
	CodeInvalid      = "invalid"
	CodeUnauthorized = "unauthorized"
	CodeForbidden    = "forbidden"
	CodeNotFound     = "not_found"
	CodeStopped      = "stopped"
	CodeConsent      = "consent"
	CodeSetup        = "setup"
	CodeProgram      = "program"
	CodeLastCopy     = "last_copy"
	CodeTooFast      = "too_fast"
	CodeClosed       = "closed"
	CodeFailed       = "failed"
)

// Error is the body of every failed request. A handler returns one to choose its own status and code.
type Error struct {
	Status  int    `json:"status"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// GetStatus makes Error a huma.StatusError.
func (e *Error) GetStatus() int { return e.Status }

// HasCode reports whether err is an Error with the code.
func HasCode(err error, code string) bool {
	known, ok := errors.AsType[*Error](err)
	return ok && known.Code == code
}

// causes are the errors of the node that have a status and a code of their own. The first that fits counts.
var causes = []struct {
	err    error
	status int
	code   string
}{
	{node.ErrConsent, http.StatusConflict, CodeConsent},
	{node.ErrSetup, http.StatusConflict, CodeSetup},
	{node.ErrProgram, http.StatusConflict, CodeProgram},
	{node.ErrLastCopy, http.StatusConflict, CodeLastCopy},
	{node.ErrTooFast, http.StatusTooManyRequests, CodeTooFast},
	{node.ErrInvalid, http.StatusBadRequest, CodeInvalid},
	{node.ErrNotFound, http.StatusNotFound, CodeNotFound},
	{node.ErrClosed, http.StatusServiceUnavailable, CodeClosed},
}

// classify gives an error of the node its status and code.
func classify(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	for _, cause := range causes {
		if errors.Is(err, cause.err) {
			return &Error{cause.status, cause.code, err.Error()}
		}
	}
	if errors.Is(err, context.Canceled) {
		return &Error{http.StatusConflict, CodeStopped, "paused or cancelled from the page or by another command"}
	}
	return &Error{http.StatusInternalServerError, CodeFailed, err.Error()}
}

func writeError(w http.ResponseWriter, err error) {
	problem := classify(err)
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(problem.Status)
	_ = json.NewEncoder(w).Encode(problem)
}

// huma takes these two settings only as globals.
func init() {
	huma.DefaultArrayNullable = false
	huma.NewError = requestError
}

// requestError puts huma's own complaints about a request into our form.
func requestError(status int, message string, details ...error) huma.StatusError {
	parts := []string{message}
	for _, detail := range details {
		if detail != nil {
			parts = append(parts, detail.Error())
		}
	}
	code := CodeInvalid
	if status >= http.StatusInternalServerError {
		code = CodeFailed
	}
	return &Error{status, code, strings.Join(parts, ": ")}
}

// invalid is the error for a wrong argument.
func invalid(format string, args ...any) error {
	return &Error{http.StatusBadRequest, CodeInvalid, fmt.Sprintf(format, args...)}
}
