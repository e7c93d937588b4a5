package folder

import (
	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/durable"
)

// HasOwnVersionFile reports whether the version.ini in a game's root says something other than a date.
// Among loose files it is then one of the game's own, which only happens to serve as the sentinel.
func HasOwnVersionFile(root string) bool {
	data, err := durable.ReadAtMost(Find(root, content.Sentinel), content.MaxSentinelSize+1)
	version := ParseVersion(data)
	return err == nil && len(data) <= content.MaxSentinelSize && version != "" && !IsDate(version)
}

// HasDateFile reports whether the version.ini in a folder is ETI's: one date, and nothing else but comments.
func HasDateFile(root string) bool {
	data, err := durable.ReadAtMost(Find(root, content.Sentinel), content.MaxSentinelSize+1)
	return err == nil && len(data) <= content.MaxSentinelSize && len(versionLines(data)) == 1 && IsDate(ParseVersion(data))
}
