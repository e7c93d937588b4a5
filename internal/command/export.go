package command

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/swarm/ipfs"
)

func (c *Commands) serveIPFS() {
	c.ipfs = ipfs.Serve(ipfs.Config{Host: c.mesh.Host(), Games: exportedGames{c}, UploadLimit: c.config.UploadLimit, Log: c.log})
	c.closers = append(c.closers, c.ipfs.Close)
}

// BitswapBytes returns the bytes of blocks sent over Bitswap. It needs Config.IPFS.
func (c *Commands) BitswapBytes() int64 { return int64(c.ipfs.SentBytes()) }

// ExportResult tells IPFS software how to fetch a game.
type ExportResult struct {
	ID string `json:"id"`
	// CID is the game's folder as UnixFS. It depends on the Manifest alone.
	CID      string `json:"cid"`
	Manifest string `json:"manifest"`
	// Addrs are where to connect first, since the node is in no public DHT.
	Addrs []string `json:"addrs"`
}

// Export returns the CID under which a game is served over Bitswap.
func (c *Commands) Export(ctx context.Context, id string) (ExportResult, error) {
	if c.ipfs == nil {
		return ExportResult{}, errors.New(`this node does not serve IPFS: start it with "lanspread up --ipfs"`)
	}
	game, err := c.sharedGame(ctx, id)
	if err != nil {
		return ExportResult{}, err
	}
	root, err := c.ipfs.Root(ipfsKey(game))
	if err != nil {
		return ExportResult{}, fmt.Errorf("%s cannot be exported: %w", game.ID, err)
	}
	return ExportResult{ID: game.ID, CID: root.String(), Manifest: game.Manifest.String(), Addrs: list(c.mesh.Addrs())}, nil
}

func ipfsKey(game library.Game) ipfs.Key {
	return ipfs.Key{Game: game.ID, Dir: game.Dir, Manifest: game.Manifest}
}

// exportedGames is the library as the IPFS server sees it.
type exportedGames struct{ *Commands }

func (s exportedGames) Offered() (keys []ipfs.Key) {
	for _, game := range s.library.Games() {
		if game.Downloaded && !game.Manifest.IsZero() && s.inCatalog(game.ID) {
			keys = append(keys, ipfsKey(game))
		}
	}
	return keys
}

func (s exportedGames) Contents(key ipfs.Key) (*content.Manifest, []ipfs.File, error) {
	manifest, states, err := s.contents(key.Game, key.Manifest)
	if err != nil {
		return nil, nil, err
	}
	files := make([]ipfs.File, len(states))
	for i, state := range states {
		files[i] = ipfs.File{Path: manifest.Files[i].Path, DiskPath: filepath.Join(key.Dir, state.DiskPath)}
	}
	return manifest, files, nil
}

func (s exportedGames) Unreadable(key ipfs.Key, path string) {
	s.library.Suspect(key.Game, key.Manifest, path)
}
