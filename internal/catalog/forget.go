package catalog

import "context"

// unreadable stands in for a catalog that could not be read. It has no game.
var unreadable = &Catalog{entries: map[string]Entry{}}

// Unreadable reports whether no game is offered because the catalog could not be read.
func (s *Source) Unreadable() bool { return s.current.Load() == unreadable }

// ForgetFile goes over from the catalog that the user named to the games folder's own.
func (s *Source) ForgetFile(ctx context.Context) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.File = ""
	_, _ = s.refresh(ctx) // a failure has raised its warning
}
