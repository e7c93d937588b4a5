package install

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/folder"
)

// KeepSavesFrom copies the player's files out of the folder from which the game is shared and played, so that
// the next install has them. Call it while the package is still that folder's. The folder is not changed.
func (g Game) KeepSavesFrom(ctx context.Context, origin string) error {
	old, err := g.listPackage(ctx, "")
	if err != nil {
		return err
	}
	// What an earlier try has left is whole once the saves before it are gone.
	if !exists(g.savesDir()) && exists(filepath.Join(g.nextSavesDir(), folder.InstallRecord)) {
		if err := g.putSavesInPlace(); err != nil {
			return err
		}
	}
	saves := g.newCarrier(g.nextSavesDir(), &record{})
	saves.disk = copyingDisk{g.disk}
	err = inOrder(g.remove(g.nextSavesDir()), func() error { return g.keepSaves(ctx, saves, origin, old) }, g.putSavesInPlace)
	if err != nil {
		return fmt.Errorf("cannot keep your saves from %s: %w", origin, err)
	}
	return nil
}

// copyingDisk makes no hard links, through which the installed game would write into the player's own folder.
type copyingDisk struct{ disk }

func (d copyingDisk) Clone(from, to string) error {
	if _, err := os.Readlink(from); err == nil {
		return d.disk.Clone(from, to)
	}
	return durable.CopyFile(from, to)
}
