package content

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// Sentinel is the file whose presence in a game's root means that the game is whole.
	Sentinel = "version.ini"
	// MaxPath is the longest path of a manifest, in bytes.
	MaxPath = 4096
	// maxID is the longest game ID.
	maxID = 64
)

// ValidID reports whether id is 1 to 64 of a-z, 0-9, _ and -.
func ValidID(id string) bool {
	return id != "" && len(id) <= maxID && strings.Trim(id, "abcdefghijklmnopqrstuvwxyz0123456789_-") == ""
}

// Fold returns one spelling for all the names that differ only in letter case.
func Fold(name string) string { return strings.ToLower(strings.ToUpper(name)) }

// shortAlias matches the 8.3 names by which Windows also knows the reserved names that start with a dot.
var shortAlias = regexp.MustCompile(`^(local|locali|localb|lanspr|versio)~\d`)

// Reserved reports whether a name in a game's root is kept for the installed game or for lanspread's
// own files, in any spelling that some file system takes for the same name.
func Reserved(name string) bool {
	name, _, _ = strings.Cut(name, ":")
	name = strings.TrimRight(Fold(name), ". ")
	switch name {
	case "local", ".local.installing", ".local.backup", ".version.ini.tmp", ".version.ini.discarded":
		return true
	}
	return strings.HasPrefix(name, ".lanspread") || strings.Contains(name, "~") && shortAlias.MatchString(name)
}

// Arriving reports whether name is a file that Resilio Sync is still downloading.
func Arriving(name string) bool {
	const suffix = ".!sync"
	return len(name) >= len(suffix) && strings.EqualFold(name[len(name)-len(suffix):], suffix)
}

// Ignored reports whether name, at any depth, belongs to a sync tool or a file manager.
func Ignored(name string) bool {
	for _, litter := range []string{".sync", ".syncignore", ".stfolder", "thumbs.db", ".ds_store"} {
		if strings.EqualFold(name, litter) {
			return true
		}
	}
	return Arriving(name)
}

// CheckPath says why a manifest may not hold path, or returns nil.
func CheckPath(path string) error {
	if err := pathFault(path); err != nil {
		return fmt.Errorf("path %.300q %w", path, err)
	}
	return nil
}

func pathFault(path string) error {
	switch {
	case len(path) > MaxPath:
		return fmt.Errorf("is longer than %d bytes", MaxPath)
	case !utf8.ValidString(path):
		return errors.New("is not UTF-8")
	case strings.ContainsFunc(path, unicode.IsControl):
		return errors.New("holds a control character")
	case strings.Contains(path, `\`):
		return errors.New("holds a backslash")
	case strings.HasPrefix(path, "/") || len(path) > 1 && path[1] == ':':
		return errors.New("is absolute")
	case !norm.NFC.IsNormalString(path):
		return errors.New("is not in Unicode form NFC")
	}
	top, _, _ := strings.Cut(path, "/")
	if Reserved(top) || path != Sentinel && strings.EqualFold(top, Sentinel) {
		return errors.New("is reserved")
	}
	for name := range strings.SplitSeq(path, "/") {
		switch {
		case name == "..":
			return errors.New("leads out of the game's folder")
		case name == "" || name == ".":
			return errors.New("has an empty part")
		case Ignored(name):
			return errors.New("is never shared")
		}
	}
	return nil
}

var deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\.|$)`)

// CheckPortable says why Windows, or a disk formatted for it, cannot hold path, or returns nil.
func CheckPortable(path string) error {
	for name := range strings.SplitSeq(path, "/") {
		switch {
		case strings.ContainsAny(name, `<>:"|?*`):
			return fmt.Errorf(`%q holds one of < > : " | ? *, which Windows forbids`, path)
		case strings.HasSuffix(name, ".") || strings.HasSuffix(name, " "):
			return fmt.Errorf("%q has a name that ends in a dot or a space, which Windows forbids", path)
		case name != "" && strings.ContainsRune("cpanlCPANL", rune(name[0])) && deviceName.MatchString(name):
			return fmt.Errorf("%q uses the name of a Windows device", path)
		}
	}
	return nil
}
