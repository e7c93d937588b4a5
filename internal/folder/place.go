package folder

import (
	"path/filepath"

	"github.com/lanspread/lanspread/internal/base/durable"
)

// PathInside returns a real path relative to the games folder and separated by "/", or "" if it lies elsewhere.
// Kept in that form, it stays true when the games folder moves.
func PathInside(gamesDir, path string) string {
	inside, err := filepath.Rel(RealPathIn(gamesDir, "."), path)
	if err != nil || !filepath.IsLocal(inside) {
		return ""
	}
	return filepath.ToSlash(inside)
}

// RealPathIn is the reverse of PathInside.
func RealPathIn(gamesDir, inside string) string {
	if resolved, err := durable.RealPath(gamesDir); err == nil {
		gamesDir = resolved
	}
	return filepath.Join(gamesDir, filepath.FromSlash(inside))
}
