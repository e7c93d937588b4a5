package folder

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lanspread/lanspread/content"
)

// Shared reports whether an entry of a game's folder belongs in its manifest.
func Shared(entry fs.DirEntry, inRoot bool) bool { return isPlain(entry) && !isPrivate(entry, inRoot) }

// LeftOut reports whether an entry is part of the game, but is a link or a special file, which no manifest can hold.
func LeftOut(entry fs.DirEntry, inRoot bool) bool {
	return !isPlain(entry) && !isPrivate(entry, inRoot)
}

func isPlain(entry fs.DirEntry) bool { return entry.IsDir() || entry.Type().IsRegular() }

func isPrivate(entry fs.DirEntry, inRoot bool) bool {
	return content.Ignored(entry.Name()) || inRoot && content.Reserved(entry.Name())
}

// ManifestPath returns a manifest's spelling of a path in a game's folder.
func ManifestPath(diskPath string) string {
	if strings.EqualFold(diskPath, content.Sentinel) {
		return content.Sentinel
	}
	return norm.NFC.String(diskPath)
}

// logWord finds the word in paths such as output_log.txt and Logs/server.txt, but not in changelog.txt.
var logWord = regexp.MustCompile(`(^|[^a-z])(logs?|stdout|stderr)([^a-z]|$)`)

// IsLog reports whether a path in a game's folder is named as a log. Only the name can tell a log
// from a file that is being copied in, since both grow.
func IsLog(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".log":
		return true
	case ".txt":
		return logWord.MatchString(strings.ToLower(name))
	}
	return path.Base(name) == "nohup.out"
}

// PackageIn returns the number of an edition's package among its files, or -1.
func PackageIn(manifest *content.Manifest, id string) int {
	return slices.IndexFunc(manifest.Files, func(file content.File) bool { return strings.EqualFold(file.Path, PackageName(id)) })
}

// IsLoose reports whether an edition has no package, so that its files are the game itself.
func IsLoose(manifest *content.Manifest, id string) bool { return PackageIn(manifest, id) < 0 }
