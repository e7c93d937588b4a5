package command

import (
	"context"
	"fmt"
	"slices"

	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/catalog/signed"
	"github.com/lanspread/lanspread/internal/folder/inplace"
	"github.com/lanspread/lanspread/internal/folder/library"
)

// playsFromOrigin reports whether a game is started in the folder that it is shared from.
func playsFromOrigin(game library.Game) bool { return game.Origin != "" && !game.Installed }

func errInPlace(game library.Game, consequence string) error {
	return fmt.Errorf("%s is shared in place from %s, which lanspread never changes, so %s", game.ID, game.Origin, consequence)
}

// protectSigned keeps a copy of an edition that is about to be played where it is shared, if a signed list names
// it and no other PC holds it. Sharing it again would be no remedy, since the list allows no other edition.
func (c *claim) protectSigned(ctx context.Context, game library.Game) error {
	if !playsFromOrigin(game) || game.Changed != "" || !c.isSigned(game) || c.isHeldElsewhere(game) {
		return nil
	}
	described, err := inplace.Open(game.Dir)
	if err != nil || described.KeepsAll() {
		return err
	}
	c.freeze()
	defer c.thaw()
	c.turn.Phase(phase.Packing, described.Size)
	c.withdraw()
	if err := described.KeepAll(ctx, c.turn.Add); err != nil {
		return fmt.Errorf("%s is signed and playing may change it, so a copy is kept until another PC has it; that failed: %w", game.ID, err)
	}
	return nil
}

func (c *Commands) isSigned(game library.Game) bool {
	return slices.ContainsFunc(c.lists.Lists(), func(list *signed.List) bool {
		return (list.Signer == c.mesh.ID() || list.Signer == c.lists.Trusted) &&
			slices.ContainsFunc(list.Games, func(named signed.Game) bool { return named.Manifest == game.Manifest })
	})
}

// leaveOrigin readies a game that is played from its own folder for a package that is installed in local/.
func (c *claim) leaveOrigin(ctx context.Context) error {
	game := c.game()
	if !playsFromOrigin(game) || (inplace.Origin{Dir: game.Origin}).IsAway() {
		return nil
	}
	if err := c.requireStopped(); err != nil {
		return err
	}
	c.turn.Phase(phase.KeepingSaves, 0)
	return c.installer(game).KeepSavesFrom(ctx, game.Origin)
}
