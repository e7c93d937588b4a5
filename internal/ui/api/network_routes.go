package api

import (
	"context"

	"github.com/lanspread/lanspread/node"
)

// NetworksRequest is the body of POST /networks/allow and POST /networks/forget.
type NetworksRequest struct {
	Names []string `json:"names,omitempty" maxItems:"256" doc:"IDs of networks, or names of adapters. None: the LANs that the PC is on"`
}

type networksInput struct{ Body *NetworksRequest }

func (s *Server) addNetworkRoutes() {
	route(s, "GET /networks", "List the networks that this PC is on, or is offered on", reading(s.node.Networks))
	route(s, "POST /networks/allow", "Offer this PC on networks", s.changeNetworks(s.node.AllowNetworks))
	route(s, "POST /networks/forget", "Be quiet on networks", s.changeNetworks(s.node.ForgetNetworks))
}

func (s *Server) changeNetworks(change func(...string) error) func(context.Context, *networksInput) ([]node.Network, error) {
	return func(_ context.Context, in *networksInput) ([]node.Network, error) {
		var names []string
		if in.Body != nil {
			names = in.Body.Names
		}
		err := change(names...)
		return s.node.Networks(), err
	}
}
