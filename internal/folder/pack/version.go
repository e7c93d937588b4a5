package pack

import (
	"cmp"
	"fmt"
	"path/filepath"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/seal"
)

// next is the edition that add has settled on.
type next struct {
	Edition
	manifest *content.Manifest
	// sentinel is the content of its version.ini, or nil if the one in the root stays.
	sentinel []byte
	// isNew is false if the same files make the edition that is here, or the last that was added.
	isNew bool
}

func sentinelOf(version string) []byte { return []byte(version + "\r\n") }

// latest returns the latest of the versions that is not misdated, or "".
func (t Target) latest(versions ...string) (latest string) {
	for _, version := range versions {
		if version != "" && !t.Horizon.Misdated(version) && (latest == "" || folder.CompareVersions(version, latest) > 0) {
			latest = version
		}
	}
	return latest
}

// checkVersion refuses one that would take the game back, since nobody would be offered it.
func (b build) checkVersion(version string) error {
	if last := b.latest(b.recipe.Version); version != "" && folder.CompareVersions(version, last) < 0 {
		return fmt.Errorf("%s has been shared as version %s, so it cannot go back to %s; give a later version, or none", b.ID, last, version)
	}
	return nil
}

// chooseEdition gives the files their version.ini. Files that make a known edition stay that edition.
func (b build) chooseEdition(files rootFiles, version string, ownSentinel bool) next {
	present := folder.Find(b.Dir, content.Sentinel)
	presentBytes, _ := durable.ReadAtMost(present, content.MaxSentinelSize) // without one, no edition is here
	with := func(version string, sentinel []byte) next {
		if sentinel == nil {
			files.put(content.Sentinel, filepath.Base(present), presentBytes)
		} else {
			files.put(content.Sentinel, "", sentinel)
		}
		manifest := files.manifest()
		return next{Edition{Manifest: content.Sum(manifest.Encode()), Version: version}, manifest, sentinel, true}
	}
	here := folder.ParseVersion(presentBytes)
	floor := b.latest(here, b.Current.Version, b.recipe.Version)
	stays := func(known Edition, sentinel []byte) (next, bool) {
		if known.Manifest.IsZero() || known.Version != cmp.Or(version, floor) && !ownSentinel {
			return next{}, false
		}
		same := with(known.Version, sentinel)
		same.Seal, same.isNew = known.Seal, false
		return same, same.Manifest == known.Manifest
	}
	if same, holds := stays(b.Current.Edition, nil); holds && present != "" {
		return same
	}
	if ownSentinel {
		return with(here, nil)
	}
	if same, holds := stays(b.recipe.Edition, sentinelOf(b.recipe.Version)); holds {
		return same
	}
	version = cmp.Or(version, b.nextVersion(floor))
	return with(version, sentinelOf(version))
}

// nextVersion is today. A second change on one day takes the day after the earlier version.
func (t Target) nextVersion(earlier string) string {
	today := time.Now().Add(t.Skew).Format(folder.DateLayout)
	if date, err := time.Parse(folder.DateLayout, earlier); err == nil && earlier >= today {
		return date.AddDate(0, 0, 1).Format(folder.DateLayout)
	}
	return today
}

// sign makes this PC the author of the edition, as the next in its line of that game.
func (b build) sign(edition content.Hash, s source) (seal.Seal, error) {
	me, err := peer.IDFromPrivateKey(b.Key)
	if err != nil {
		return seal.Seal{}, err
	}
	// The clock keeps serials rising even if the last one has been lost with the games folder.
	statement := seal.Statement{Name: b.Author, Serial: time.Now().UnixMilli(), Sample: seal.SampleOf(fileNames(s.Entries))}
	if follows := cmp.Or(b.Current.Manifest, b.recipe.Manifest); follows != edition {
		statement.Follows = follows
	}
	var last seal.Seal
	for _, known := range append([]seal.Seal{b.recipe.Seal, b.Current.Seal}, b.Offered...) {
		if known.Author == me.String() && known.Serial >= last.Serial {
			last = known
		}
	}
	isHere := b.Current.Version != ""
	switch {
	case !last.IsZero():
		statement.Start, statement.Serial = last.Start, max(statement.Serial, last.Serial+1)
	case b.recipe.Version != "" && b.recipe.Seal.IsZero(), isHere && !b.Current.Fetched && b.Current.Seal.IsZero():
		statement.Start = seal.Heir
	case isHere, len(b.Offered) > 0:
		statement.Start = seal.Fork
	}
	return seal.Sign(b.Key, b.ID, edition, statement)
}
