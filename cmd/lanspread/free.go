package main

import (
	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/node"
)

func (a *app) freeCommand() *cobra.Command {
	return deletingCommand(a, a.sayFreed, &cobra.Command{
		Use:     "free ID",
		Short:   "Drop the package of an installed game, to win back its space",
		Long:    "Deletes the package that a game was installed from. The game stays playable, and this PC stops sharing it.",
		Example: "  lanspread free openarena",
	})
}

func (a *app) sayFreed(result node.FreeResult) {
	if result.FreedBytes == 0 {
		a.say("%s has no package on this PC, so there is nothing to free.", result.ID)
		return
	}
	a.say("Freed %s. %s stays playable, and is not shared from this PC any more.", human.Bytes(result.FreedBytes), result.ID)
}
