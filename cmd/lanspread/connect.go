package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

func (a *app) connectCommand() *cobra.Command {
	say := func(peer node.Peer) { a.say("Connected to %s. The rest of its party follows by itself.", peer.Name) }
	return &cobra.Command{
		Use:   "connect HOST[:PORT]",
		Short: "Join the party through the address of any one PC",
		Long:  "Does on the running node what \"up --peer\" does at the start. The other PC's \"lanspread status\" shows its address.",
		Example: `  lanspread connect 192.168.1.20
  lanspread connect gamebox:28480`,
		Args: cobra.ExactArgs(1),
		RunE: showing(a, say, func(ctx context.Context, c *api.Client, args []string) (node.Peer, error) {
			return api.Post[node.Peer](ctx, c, "/peers", api.ConnectRequest{Address: args[0]})
		}),
	}
}
