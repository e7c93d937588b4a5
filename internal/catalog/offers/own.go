package offers

import (
	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/seal"
	"github.com/lanspread/lanspread/protocols/delta"
)

// Fetch is a download whose chunks this node passes on.
type Fetch struct {
	Manifest content.Hash
	Version  string
	Size     int64
	Seal     seal.Seal
}

// Summary returns what peers are told of a game here. It is ready only if it is in the catalog, has its
// sentinel, and no operation holds it. A damaged or changed game counts as a part, since its sound chunks are served.
func Summary(game library.Game, fetch Fetch, inCatalog bool) delta.Game {
	summary := delta.Game{
		ID: game.ID, Name: game.ID, Version: game.Version, Size: game.Size, Manifest: game.Manifest.String(),
		Downloaded: game.Downloaded, Installed: game.Playable(), Availability: delta.LocalOnly, Seal: game.Seal.String(), Changed: game.Changed,
	}
	whole := inCatalog && game.Downloaded && !game.Manifest.IsZero()
	inPart := game.Damaged || game.Changed != ""
	summary.Busy = whole && !inPart && game.Busy
	switch {
	case !fetch.Manifest.IsZero():
		summary.Availability, summary.Fetching = delta.Downloading, fetch.Manifest.String()
		if !game.Downloaded {
			summary.Version, summary.Size, summary.Seal = fetch.Version, fetch.Size, fetch.Seal.String()
		}
	case whole && inPart:
		summary.Fetching = summary.Manifest
	case whole && !game.Busy:
		summary.Availability = delta.Ready
	}
	return summary
}
