package node

import "github.com/lanspread/lanspread/content"

// organiser is the state of the signed list and of the IPFS server.
type organiser struct{}

// startOrganiser runs before the mesh starts.
func (n *Node) startOrganiser() error { return nil }

// signedEdition returns the one edition that the trusted organiser allows for a game, if the list names it.
func (n *Node) signedEdition(string) (manifest content.Hash, version string, ruled bool) {
	return content.Hash{}, "", false
}
