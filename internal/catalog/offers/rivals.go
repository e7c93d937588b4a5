package offers

import (
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// Rivalry says how a build stands among others of which none is an update of another: those of other authors, and
// those without an author that carry the same version. They may not play together.
type Rivalry struct {
	// Rivals counts the peers that hold one of the others.
	Rivals int
	// RoomBuild is the one that a newcomer gets, if this PC holds a rival of it. Else it is zero.
	RoomBuild content.Hash
}

// RivalsOf returns the rivalry of the build that is here, or of the best offer if none is. There is none while
// an update is on offer, since that is the build to take.
//
// Each PC counts itself among the holders, so all name the same build as the room's.
func RivalsOf(local library.Game, offered []Offer) (rivalry Rivalry) {
	if len(offered) == 0 || local.Downloaded && (local.Manifest.IsZero() || offered[0].Updates(local)) {
		return rivalry
	}
	own := offered[0]
	if local.Downloaded {
		own = Offer{Manifest: local.Manifest, Version: local.Version, Seal: local.Seal, Horizon: own.Horizon}
	}
	for _, offer := range offered {
		if offer.rivals(own) {
			rivalry.Rivals += offer.Whole()
		}
	}
	if !local.Downloaded || rivalry.Rivals == 0 {
		return rivalry
	}
	room := slices.Clone(offered)
	at := slices.IndexFunc(room, func(offer Offer) bool { return offer.Manifest == own.Manifest })
	if at < 0 {
		at, room = len(room), append(room, own)
	}
	if !local.Damaged {
		room[at].Ready = append(slices.Clip(room[at].Ready), peer.ID("this PC"))
	}
	sortAsTheRoom(room)
	if room[0].rivals(own) {
		rivalry.RoomBuild = room[0].Manifest
	}
	return rivalry
}

func (o Offer) rivals(own Offer) bool {
	if o.Manifest == own.Manifest || o.Seal.SameAuthor(own.Seal) {
		return false
	}
	return o.Seal.Line() != own.Seal.Line() || folder.CompareVersions(o.Version, own.Version) == 0 ||
		!own.Seal.IsZero() && o.Horizon.Compare(o.Version, own.Version) > 0
}
