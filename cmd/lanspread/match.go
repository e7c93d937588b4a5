package main

import "github.com/spf13/cobra"

func (a *app) matchCommands() []*cobra.Command { return nil }
