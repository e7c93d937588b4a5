package node

import (
	"context"

	"github.com/lanspread/lanspread/internal/library"
)

// installs is the state of the catalog, installs and running games.
type installs struct{}

// openFolder readies a games folder before the library reads it, at start and when the folder changes.
func (n *Node) openFolder(string) error { return nil }

// startInstalls runs before the mesh starts.
func (n *Node) startInstalls() error { return nil }

// nudgeInstalls is called after each change of the library or of a peer, and must not block.
func (n *Node) nudgeInstalls() {}

func (n *Node) inCatalog(string) bool { return true }

// describe returns the name and the CID of the details that peers are told for a game here.
func (n *Node) describe(local library.Game) (name, details string) { return local.ID, "" }

// decorate fills in a game's name, details and install state. local.Dir is empty if nothing of it is here.
func (n *Node) decorate(*Game, library.Game) {}

func (n *Node) playing() []string { return nil }

// beforeReplace runs, with the game held, before a download takes the place of its files.
func (n *Node) beforeReplace(context.Context, library.Game) error { return nil }
