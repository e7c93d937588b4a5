package main

import (
	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/node"
)

func (a *app) uninstallCommand() *cobra.Command {
	return deletingCommand(a, a.sayUninstalled, &cobra.Command{
		Use:     "uninstall ID",
		Short:   "Take an installed game away, and keep its saves",
		Long:    "Deletes the game's local/ folder. The files that you added or changed there are kept,\nand come back at the next install. The download stays, and is still shared.",
		Example: "  lanspread uninstall openarena",
	})
}

func (a *app) sayUninstalled(result node.UninstallResult) {
	switch {
	case !result.Changed:
		a.say("%s is not installed.", result.ID)
	case result.KeptFiles == 0:
		a.say("%s is uninstalled.", result.ID)
	default:
		a.say("%s is uninstalled. Kept %s of yours in %s", result.ID, human.Count(result.KeptFiles, "file"), result.SavesDir)
	}
	a.saySetAside(result.SetAside)
}
