package main

import (
	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/node"
)

func (a *app) removeCommand() *cobra.Command {
	return deletingCommand(a, a.sayRemoved, &cobra.Command{
		Use:     "remove ID",
		Short:   "Delete a downloaded game",
		Long:    "Deletes the game's folder, which must not be installed. Saves kept by uninstall stay,\nand so does any file that lanspread did not put there.",
		Example: "  lanspread uninstall openarena\n  lanspread remove openarena",
	})
}

func (a *app) sayRemoved(result node.RemoveResult) {
	if result.LeftIn != "" {
		a.say("%s is not shared any more. Your files stay in %s", result.ID, result.LeftIn)
	} else {
		a.say("%s is removed, which freed %s.", result.ID, human.Bytes(result.FreedBytes))
	}
	if result.SetAside != "" {
		a.say("  lanspread did not put these there, so they are kept in %s: %s", result.SetAside, result.SetAsideFiles)
	}
}
