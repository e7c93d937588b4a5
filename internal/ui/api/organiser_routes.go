package api

import (
	"context"

	"github.com/lanspread/lanspread/node"
)

// SignRequest is the body of POST /signed-lists.
type SignRequest struct {
	Games []string `json:"games,omitempty" doc:"The IDs to sign. Empty: every game that this node shares"`
}

type signInput struct{ Body SignRequest }

func (s *Server) addOrganiserRoutes() {
	route(s, "GET /signed-lists", "List the signed lists that this node holds", reading(s.node.SignedLists))
	operation(s, "POST /signed-lists", "Sign and publish a list of games", func(ctx context.Context, in *signInput) (node.SignedList, error) {
		return s.node.Sign(ctx, in.Body.Games...)
	})
	operation(s, "POST /games/{id}/export", "Give a game's IPFS root", func(ctx context.Context, in *gameInput) (node.ExportResult, error) {
		return s.node.Export(ctx, in.ID)
	})
}
