package offers

import (
	"slices"
	"time"

	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/lan/mesh"
)

// middleSkews returns the two middle ones of how far the PCs' clocks, this one's included, are ahead of this one's.
func middleSkews(peers []mesh.Peer) (low, high time.Duration) {
	skews := make([]time.Duration, 1, len(peers)+1)
	for _, other := range peers {
		if other.Transport != mesh.Gossip {
			skews = append(skews, other.Skew)
		}
	}
	slices.Sort(skews)
	return skews[(len(skews)-1)/2], skews[len(skews)/2]
}

// RoomSkew returns what to add to this PC's clock to date a new build. It is 0 unless most clocks disagree with it.
func RoomSkew(peers []mesh.Peer) time.Duration {
	low, high := middleSkews(peers)
	return min(max(0, low), high)
}

// Horizon returns the last date that a build can have. Where clocks disagree it goes by the later, because
// taking a sound date for a wrong one would replace a game by an older build.
func Horizon(peers []mesh.Peer) folder.Horizon {
	_, high := middleSkews(peers)
	return folder.HorizonOn(time.Now().Add(max(0, high)))
}
