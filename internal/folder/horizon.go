package folder

import "time"

const (
	// horizonDays is how far ahead an honest date may lie. Each further change on one day takes the next day's
	// date, so a busy evening moves a game some days on. A clock set to the wrong year is beyond it.
	horizonDays = 90
	// firstYear is the year in which lanspread appeared. A clock that shows an earlier one is wrong, and judges no date.
	firstYear = 2026
)

// Horizon is the last date, as YYYYMMDD, that a version can have by now. The empty one allows every date.
type Horizon string

// HorizonOn returns the horizon of a day.
func HorizonOn(today time.Time) Horizon {
	if today.Year() < firstYear || today.Year() > 9000 {
		return ""
	}
	return Horizon(today.AddDate(0, 0, horizonDays).Format(DateLayout))
}

// Misdated reports whether a version is a date beyond the horizon, which only a wrong clock or a slip can give.
func (h Horizon) Misdated(version string) bool {
	return h != "" && version > string(h) && IsDate(version)
}

// Compare is CompareVersions, but a misdated version is older than any believable date. Otherwise no later build
// could ever replace it.
func (h Horizon) Compare(a, b string) int {
	order := CompareVersions(a, b)
	if h.Misdated(a) != h.Misdated(b) && IsDate(a) && IsDate(b) {
		return -order
	}
	return order
}
