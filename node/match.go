package node

// matches is the state of netplay.
type matches struct{}

// startMatches runs before the mesh starts.
func (n *Node) startMatches() error { return nil }
