package human

import (
	"fmt"
	"strings"
)

// Count is "1 peer" or "2 peers".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Some names up to ten paths for a message, and counts the rest.
func Some(paths []string) string {
	const maxNamed, maxNameLength = 10, 200
	var names []string
	for _, path := range paths[:min(len(paths), maxNamed)] {
		names = append(names, Line(path, maxNameLength))
	}
	if more := len(paths) - len(names); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), more)
	}
	return strings.Join(names, ", ")
}
