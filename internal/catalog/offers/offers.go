// Package offers works out what the party has on offer from its peers' libraries, and what this node
// offers from its own.
package offers

import (
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/seal"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/protocols/delta"
)

// Offer is one edition of a game on the network.
type Offer struct {
	Manifest      content.Hash
	Name, Version string
	Size          int64
	// Seal has been checked. It is zero for an edition without an author.
	Seal seal.Seal
	// Signed is set if the trusted organiser names this edition, and Named if the catalog names its version.
	Signed, Named bool
	// Changed names files that a holder cannot send, since it has changed them. ChangedOn is that holder.
	Changed   string
	ChangedOn peer.ID
	// Ready peers offer it whole. Busy ones hold it whole while they work on it. Fetchers hold a part.
	Ready, Busy, Fetchers []peer.ID
	// Horizon is the one by which it was ranked.
	Horizon folder.Horizon

	// seals counts the holders by the seal that they name, unchecked.
	seals map[string]int
}

// Whole counts the peers that hold all of it.
func (o Offer) Whole() int { return len(o.Ready) + len(o.Busy) }

// Continues reports whether the offer is a version of the game that is here, and not somebody else's build.
// Any offer is, if nothing is here.
func (o Offer) Continues(local library.Game) bool {
	switch {
	case !local.Downloaded, o.Signed, o.Named, o.Manifest == local.Manifest:
		return true
	case local.Seal.IsZero():
		return o.Seal.Line() == ""
	}
	return o.Seal.SameAuthor(local.Seal)
}

// Updates reports whether the offer should replace the edition that is here.
func (o Offer) Updates(local library.Game) bool {
	if !local.Downloaded || o.Manifest == local.Manifest || o.Whole() == 0 || !o.Continues(local) {
		return false
	}
	newer := o.Horizon.Compare(o.Version, local.Version)
	switch {
	case o.Signed:
		return newer != 0 || !local.Manifest.IsZero()
	case o.Seal.SameAuthor(local.Seal):
		return o.Seal.Serial > local.Seal.Serial
	}
	return newer > 0
}

// Policy is what the catalog and a trusted organiser allow, and what this PC has.
type Policy struct {
	InCatalog func(id string) bool
	// Signed returns the one edition that may be taken for a game, if there is such a rule.
	Signed func(id string) (manifest content.Hash, version string, ruled bool)
	// Named returns the version that the catalog names for a game, or "".
	Named func(id string) string
	Local func(id string) library.Game
}

// For returns the offers of one game, the best first.
func (p Policy) For(peers []mesh.Peer, id string) []Offer {
	return p.rank(id, gather(peers, id), Horizon(peers))
}

// editions is keyed by the text of the manifest's CID, so that each is parsed once.
type editions map[string]*Offer

func (e editions) of(manifest string) *Offer {
	if e[manifest] == nil {
		e[manifest] = &Offer{seals: map[string]int{}}
	}
	return e[manifest]
}

func (e editions) add(from peer.ID, game delta.Game) {
	if game.Fetching != "" {
		offer := e.of(game.Fetching)
		offer.Fetchers = append(offer.Fetchers, from)
		if !game.Downloaded || game.Fetching == game.Manifest {
			offer.addPart(from, game)
		}
	}
	if !HoldsWhole(game) {
		return
	}
	offer := e.of(game.Manifest)
	offer.seals[game.Seal]++
	// The version is among the manifest's files, so honest holders agree, and the lowest claim is the safe one.
	if offer.Whole() == 0 || folder.CompareVersions(game.Version, offer.Version) < 0 {
		offer.Version, offer.Size = game.Version, game.Size
	}
	if offer.Name == "" || offer.Name == game.ID {
		offer.Name = game.Name
	}
	if game.Availability == delta.Ready {
		offer.Ready = append(offer.Ready, from)
	} else {
		offer.Busy = append(offer.Busy, from)
	}
}

// addPart takes what a peer says of an edition of which it holds only a part.
func (o *Offer) addPart(from peer.ID, game delta.Game) {
	o.seals[game.Seal]++
	if game.Changed != "" {
		o.Changed, o.ChangedOn = game.Changed, from
	}
	if o.Whole() == 0 {
		o.Name, o.Version, o.Size = game.Name, game.Version, game.Size
	}
}

// HoldsWhole reports whether a peer that says this of a game serves all of its Manifest.
func HoldsWhole(game delta.Game) bool {
	return game.Manifest != "" && game.Manifest != game.Fetching && (game.Availability == delta.Ready || game.Busy)
}
