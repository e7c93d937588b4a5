package command

import (
	"cmp"
	"context"
	"slices"

	"github.com/lanspread/lanspread/internal/catalog/details"
	"github.com/lanspread/lanspread/internal/catalog/offers"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/seal"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/protocols/delta"
)

// Listed is one game, on this PC or on the network.
type Listed struct {
	// Game has this PC's own edition if there is one, and else the best on offer.
	delta.Game
	Card details.Card
	// Sources counts the other peers that offer that edition whole.
	Sources int
	// Origin is the folder from which this PC shares it in place, or empty.
	Origin string
	// Source is what this PC has made its edition of, and Author who has signed the edition that is shown.
	Source string
	Author seal.Seal
	// Interrupted is the wish that a restart or a pause has cut off, or empty.
	Interrupted string
	// Update is a newer version on offer, or empty.
	Update                                                            string
	Paused, Damaged, Outdated, Playing, HasServer, HasSetup, HasMatch bool
	Offers                                                            []offers.Offer
	offers.Rivalry
	// Misdated is set if the version is a date too far ahead to be believed.
	Misdated bool
}

// List returns every game that is here or that the peers offer, by ID.
func (c *Commands) List(peers []mesh.Peer) []Listed {
	offered := c.offers.All(c.policy, peers)
	getting := map[string]bool{}
	for _, op := range c.queue.List() {
		getting[op.Game] = getting[op.Game] || op.Kind == KindGet
	}
	games := make([]Listed, 0, len(offered))
	for _, local := range c.library.Games() {
		game := c.listed(local, offered[local.ID])
		game.Paused = game.Paused && !getting[local.ID]
		games = append(games, game)
		delete(offered, local.ID)
	}
	for id, editions := range offered {
		games = append(games, c.listed(library.Game{ID: id}, editions))
	}
	horizon := offers.Horizon(peers)
	for i, game := range games {
		signed := len(game.Offers) > 0 && game.Offers[0].Signed
		games[i].Misdated = !signed && horizon.Misdated(game.Version)
	}
	slices.SortFunc(games, func(a, b Listed) int { return cmp.Compare(a.ID, b.ID) })
	return games
}

func (c *Commands) allOffers() map[string][]offers.Offer {
	return c.offers.All(c.policy, c.mesh.Peers())
}

// listed describes one game. local.Dir is empty if nothing of it is here.
func (c *Commands) listed(local library.Game, offered []offers.Offer) Listed {
	use := c.uses.of(local.ID)
	game := Listed{
		Game: offers.Summary(local, use.fetch, c.inCatalog(local.ID)), Card: c.describer.Card(local), Offers: offered, Origin: local.Origin,
		Paused: local.Partial, Damaged: local.Damaged, Outdated: c.showsOutdated(local),
		Playing: use.processes > 0, HasServer: c.describer.HasServer(local), HasSetup: c.describer.HasSetup(local),
		HasMatch: c.describer.HasMatch(local),
		Rivalry:  offers.RivalsOf(local, offered),
	}
	game.Source = c.sourceOf(local)
	if !c.journeys.isOn(local.ID) {
		game.Interrupted = c.wish(local.ID)
	}
	if len(offered) > 0 && offered[0].Updates(offers.Held(local)) {
		game.Update = offered[0].Version
	}
	shown := local.Manifest
	switch {
	case local.Downloaded:
	case !use.fetch.Manifest.IsZero():
		shown = use.fetch.Manifest
	case len(offered) > 0:
		best := offered[0]
		shown, game.Version, game.Size, game.Availability = best.Manifest, best.Version, best.Size, availabilityOf(best)
	}
	offer := find(offered, shown)
	game.Manifest, game.Sources = shown.String(), len(offer.Ready)
	game.Author = offer.Seal
	if local.Downloaded {
		game.Author = local.Seal
	}
	game.Name = cmp.Or(game.Card.Name, offer.Name, game.Name)
	return game
}

func availabilityOf(offer offers.Offer) string {
	switch {
	case len(offer.Ready) > 0:
		return delta.Ready
	case len(offer.Fetchers) > 0:
		return delta.Downloading
	}
	return delta.LocalOnly
}

// Cover returns a game's cover, from a peer if need be.
func (c *Commands) Cover(ctx context.Context, id string) (data []byte, mediaType string, err error) {
	data, mediaType, err = c.describer.Cover(ctx, c.library.Game(id))
	if err != nil {
		return nil, "", notFound("a cover for %s was not found", id)
	}
	return data, mediaType, nil
}
