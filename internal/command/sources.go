package command

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/catalog/offers"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/pack"
)

// readRecipes follows each add, and each change of the games folder.
func (c *Commands) readRecipes() { c.recipes.Store(new(pack.ReadRecipes(c.library.Folder()))) }

func (c *Commands) recipe(id string) pack.Recipe { return (*c.recipes.Load())[id] }

// sourceOf returns the folder or archive of which this PC has made the edition that it holds, or "".
func (c *Commands) sourceOf(game library.Game) string {
	if game.Added {
		return cmp.Or(game.Origin, c.recipe(game.ID).Source)
	}
	return game.Origin
}

// SharedFrom returns the ID of the game that add has made of a folder or an archive, or "". Of several, it is
// one that is still here, and then the one that was added last.
func (c *Commands) SharedFrom(path string) (id string) {
	path, err := durable.RealPath(path)
	if err != nil {
		return ""
	}
	recipes := *c.recipes.Load()
	ids := slices.SortedFunc(maps.Keys(recipes), func(a, b string) int { return cmp.Compare(recipes[b].Seal.Serial, recipes[a].Seal.Serial) })
	for _, game := range c.library.Games() {
		if game.Origin == path && recipes[game.ID].Source != path {
			return game.ID
		}
	}
	ids = slices.DeleteFunc(ids, func(id string) bool { return recipes[id].Source != path })
	if at := slices.IndexFunc(ids, func(id string) bool { return c.library.Game(id).Downloaded }); at >= 0 {
		return ids[at]
	}
	return cmp.Or(ids...)
}

// reviewSources tells the owner of each game that has changed since it was shared, if that leaves the party without it.
func (c *Commands) reviewSources() {
	stale := map[string]bool{}
	for _, game := range c.library.Games() {
		if message := c.staleSource(game); message != "" {
			stale[game.ID] = true
			c.warnings.Raise(warn.Warning{
				Code: warn.SourceChanged, Subject: game.ID, Message: message,
				Remedy: fmt.Sprintf("Press Share again on the game's page, or run `lanspread add \"%s\" --in-place`.", cmp.Or(c.sourceOf(game), game.Dir)),
			})
		}
	}
	for _, warning := range c.warnings.List() {
		if warning.Code == warn.SourceChanged && !stale[warning.Subject] {
			c.warnings.Clear(warning.Code, warning.Subject)
		}
	}
}

func (c *Commands) staleSource(game library.Game) string {
	switch recipe := c.recipe(game.ID); {
	case !game.Added && game.Origin == "":
	case game.Changed != "" && !c.isHeldElsewhere(game):
		return fmt.Sprintf("Nobody can get %s, since these files have changed here and no other PC has them as they were shared: %s.", game.ID, game.Changed)
	case recipe.IsReplaced():
		return fmt.Sprintf("%s has been replaced, and others still get %s as it was.", recipe.Source, game.ID)
	}
	return ""
}

// whyMissing says whose changes keep a download from ending, or returns "".
func (c *claim) whyMissing(offer offers.Offer) string {
	if offer.Changed == "" || offer.Whole() > 0 {
		return ""
	}
	owner, _ := c.mesh.Peer(offer.ChangedOn)
	return fmt.Sprintf(", since %s has changed on the PC of %s; ask them to press Share again", offer.Changed, cmp.Or(owner.Name, "its owner"))
}
