package main

import "github.com/spf13/cobra"

func (a *app) organiserCommands() []*cobra.Command { return nil }
