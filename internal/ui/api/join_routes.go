package api

import (
	"context"
	"net/netip"
	"os"

	"github.com/lanspread/lanspread/internal/ui/api/doctor"
	"github.com/lanspread/lanspread/internal/ui/invite"
	"github.com/lanspread/lanspread/node"
)

// ConnectRequest is the body of POST /peers.
type ConnectRequest struct {
	Address string `json:"address" doc:"HOST[:PORT] or a multiaddr"`
}

// InviteRequest is the body of POST /invite.
type InviteRequest struct {
	Port int `json:"port,omitempty" minimum:"0" maximum:"65535" doc:"The guest page's TCP port. 0: the one that it has, else 28473 or a free one"`
}

type connectInput struct{ Body ConnectRequest }

type inviteInput struct{ Body *InviteRequest }

// addJoinRoutes has the ways by which a PC comes to the party.
func (s *Server) addJoinRoutes() {
	route(s, "POST /peers", "Connect to the PC at an address", func(ctx context.Context, in *connectInput) (node.Peer, error) {
		return s.node.Connect(ctx, in.Body.Address)
	})
	route(s, "GET /invite", "Describe the guest page", reading(s.invite.State))
	route(s, "POST /invite", "Open the guest page", func(_ context.Context, in *inviteInput) (invite.State, error) {
		if in.Body == nil {
			return s.Invite(0)
		}
		return s.Invite(in.Body.Port)
	})
	route(s, "DELETE /invite", "Close the guest page", func(context.Context, *none) (invite.State, error) {
		s.invite.Close()
		return s.invite.State(), nil
	})
}

func newGuestPage(n *node.Node, options Options) *invite.Page {
	return invite.New(invite.Config{
		Program: os.Executable, ListenIP: options.ListenIP, Offers: n.Offers, Log: options.Log,
		Private:         func() bool { return n.Limits().Party },
		Node:            func() []netip.AddrPort { return doctor.Addresses(n.Status().Addrs) },
		NodeDefaultPort: node.DefaultPort,
	})
}

// Invite opens the guest page, which closes with the server. Port may be 0.
func (s *Server) Invite(port int) (invite.State, error) {
	if err := s.invite.Open(port); err != nil {
		return invite.State{}, err
	}
	return s.invite.State(), nil
}
