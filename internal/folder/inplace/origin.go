package inplace

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/folder"
)

const (
	// format is the version of the origin and of the skeleton.
	format = 1
	// maxOriginBytes holds the longest path of any system, with every byte escaped.
	maxOriginBytes = 256 << 10
)

// Origin says where a game that is shared in place lies.
type Origin struct {
	Format int    `json:"format"`
	Dir    string `json:"dir"`
	// Inside is the folder's path within the games folder, if it lies there. It outweighs Dir, since the games folder may move.
	Inside string `json:"inside,omitempty"`
	// FollowLinks is set if what the folder's links lead out to is shared too.
	FollowLinks bool `json:"follow_links,omitempty"`
	// Size is that of the package.
	Size int64 `json:"size"`
}

// ReadOrigin returns the origin in a game's root. It fails with fs.ErrNotExist if the game is not shared in place.
func ReadOrigin(root string) (origin Origin, err error) {
	path := filepath.Join(root, folder.Origin)
	data, err := durable.ReadAtMost(path, maxOriginBytes)
	if err != nil {
		return origin, err
	}
	err = json.Unmarshal(data, &origin)
	switch {
	case err == nil && origin.Format > format:
		return Origin{}, fmt.Errorf("%s was written by a newer lanspread (format %d); use that version", path, origin.Format)
	case err != nil || !filepath.IsAbs(origin.Dir) || origin.Size < 0 || origin.Size > content.MaxGameSize:
		return Origin{}, fmt.Errorf("%s is damaged; add the game's folder again", path)
	}
	if inside := filepath.FromSlash(origin.Inside); filepath.IsLocal(inside) {
		origin.Dir = folder.RealPathIn(filepath.Dir(root), inside)
	}
	return origin, nil
}

// Write puts the origin into a game's root, or into the folder in which its next edition is built.
func (o Origin) Write(dir string) error {
	o.Format = format
	encoded, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return durable.WriteFile(filepath.Join(dir, folder.Origin), append(encoded, '\n'), 0o644)
}

// IsAway reports whether the folder is gone, as when its drive is unplugged and has left an empty mount point.
func (o Origin) IsAway() bool {
	dir, err := os.Open(o.Dir)
	if err != nil {
		return true
	}
	defer dir.Close()
	_, err = dir.Readdirnames(1)
	return err != nil
}

// Forget ends the sharing in place of the game in root. It never touches the origin's folder.
func Forget(root string) error {
	for _, name := range []string{folder.Origin, folder.Skeleton} {
		if err := durable.Remove(filepath.Join(root, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
