package command

import (
	"cmp"
	"errors"
	"path/filepath"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/bitset"
	"github.com/lanspread/lanspread/internal/folder/chunkio"
	"github.com/lanspread/lanspread/internal/swarm"
	"github.com/lanspread/lanspread/internal/swarm/paths"
	"github.com/lanspread/lanspread/protocols/chunk"
	"github.com/lanspread/lanspread/store"
)

// serveChunks has the swarms answer the chunk protocol, on the main connections and on the lane.
func (c *Commands) serveChunks() {
	chooser := paths.New(paths.Config{Mesh: c.mesh, Lane: c.lane, Warnings: c.warnings, Log: c.log})
	c.hub = swarm.NewHub(swarm.Config{
		Network: swarmNetwork{chooser, c.mesh, c.seating}, Library: servedGames{c}, Log: c.log,
		UploadLimit: c.config.UploadLimit, DownloadLimit: c.config.DownloadLimit,
	})
	c.closers = append(c.closers, c.hub.Close, chooser.Close)
	c.mesh.Handle(chunk.ID, func(stream network.Stream) { c.hub.Handle(stream.Conn().RemotePeer(), stream) })
	chooser.Serve(c.hub.Handle)
}

// servedGames is the library as the swarms see it.
type servedGames struct{ *Commands }

func (s servedGames) Serves(key swarm.Key) bool {
	game := s.library.Game(key.Game)
	isHere := game.Downloaded && !key.Manifest.IsZero() && game.Manifest == key.Manifest
	return isHere && !s.states.of(key.Game).withdrawn && s.inCatalog(key.Game)
}

func (s servedGames) Edition(key swarm.Key) (swarm.Edition, error) {
	edition, _, err := s.readEdition(key)
	return edition, err
}

var errJustChanged = errors.New("it has just changed")

func (s servedGames) Manifest(key swarm.Key) (*swarm.Manifest, error) {
	name, encoded, states, err := s.store.EncodedContents(key.Game)
	if err != nil || name != key.Manifest {
		return nil, cmp.Or(err, errJustChanged)
	}
	executable := bitset.New(len(states))
	for i, state := range states {
		executable.Put(i, state.Executable)
	}
	return &swarm.Manifest{Encoded: encoded, Executable: executable.Bytes()}, nil
}

func (s servedGames) Unreadable(key swarm.Key, path string) {
	s.library.Suspect(key.Game, key.Manifest, path)
}

// contents returns a game's files from the store, if that has them as this edition.
func (c *Commands) contents(id string, edition content.Hash) (*content.Manifest, []store.File, error) {
	name, manifest, states, err := c.store.Contents(id)
	if err != nil || name != edition {
		return nil, nil, cmp.Or(err, errJustChanged)
	}
	return manifest, states, nil
}

// readEdition reads a game that is here from the store.
func (c *Commands) readEdition(key swarm.Key) (swarm.Edition, []store.File, error) {
	manifest, states, err := c.contents(key.Game, key.Manifest)
	if err != nil {
		return swarm.Edition{}, nil, err
	}
	dir, files := c.library.Game(key.Game).Dir, make([]chunkio.File, len(states))
	for i, state := range states {
		files[i].Path = filepath.Join(dir, state.DiskPath)
	}
	return swarm.Edition{Key: key, Files: chunkio.New(chunkio.NewLayout(manifest), files)}, states, nil
}
