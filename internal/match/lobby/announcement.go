package lobby

import (
	"encoding/json"
	"errors"
	"fmt"
)

// Topic is where matches are announced. Its name holds the version of Announcement.
const Topic = "/lanspread/matches/1"

const (
	// MaxMatches is how many matches a node can be in at once. One person plays one, and a bot a few.
	MaxMatches = 16
	// maxAnnouncement has room for that many full rosters with the longest names.
	maxAnnouncement = MaxMatches * MaxView
	// MaxView bounds one roster in any of its forms.
	MaxView = 16 << 10
)

// Listing is a match as an outsider sees it.
type Listing struct {
	Terms  Terms  `json:"terms"`
	Roster Roster `json:"roster"`
}

// Announcement lists all the matches whose roster its author keeps. It is repeated, so any one may be lost.
type Announcement struct {
	// Serial rises, as gossip may overtake itself.
	Serial  int64     `json:"serial"`
	Matches []Listing `json:"matches"`
}

// ParseAnnouncement reads and checks a gossip message.
func ParseAnnouncement(data []byte) (Announcement, error) {
	if len(data) > maxAnnouncement {
		return Announcement{}, fmt.Errorf("an announcement of %d bytes, and the limit is %d", len(data), maxAnnouncement)
	}
	var announcement Announcement
	if err := json.Unmarshal(data, &announcement); err != nil {
		return Announcement{}, err
	}
	if count := len(announcement.Matches); count > MaxMatches {
		return Announcement{}, fmt.Errorf("an announcement of %d matches, and the limit is %d", count, MaxMatches)
	}
	for _, match := range announcement.Matches {
		if err := errors.Join(match.Terms.Validate(), match.Roster.validate(match.Terms.Players)); err != nil {
			return Announcement{}, err
		}
	}
	return announcement, nil
}
