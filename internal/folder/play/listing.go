package play

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/lanspread/lanspread/internal/base/durable"
)

// maxFiles is the most files in a folder whose writes can be told. A package holds no more.
const maxFiles = 1_000_000

// errAway means that a folder is gone or empty, as when its drive is unplugged.
var errAway = errors.New("the folder is not there")

// listed is a file, or what could not be read.
type listed struct {
	Name rawPath `json:"name"`
	Size int64   `json:"size"`
	// Time is in nanoseconds since 1970.
	Time   int64 `json:"mtime"`
	Unread bool  `json:"unread,omitempty"`
}

// lister lists the files below a folder.
type lister struct {
	followLinks bool
	// exact asks each file itself. Windows' listing of a folder lags behind for a file that is open.
	exact bool

	files []listed
	// causes says why each of the Unread could not be read.
	causes map[rawPath]error
}

func (l *lister) list(dir string) error {
	children, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(children) == 0 {
		return errAway
	}
	if err != nil {
		return err
	}
	l.causes = map[rawPath]error{}
	return l.addAll([]string{dir}, "", children)
}

// addAll lists the children of the last of dirs, which are the real paths of the folders on the way to it.
func (l *lister) addAll(dirs []string, prefix string, children []fs.DirEntry) error {
	for _, child := range children {
		if len(l.files) >= maxFiles {
			return fmt.Errorf("%s holds more than %d files", dirs[0], maxFiles)
		}
		if err := l.add(dirs, prefix+child.Name(), child); err != nil {
			return err
		}
	}
	return nil
}

func (l *lister) add(dirs []string, name string, entry fs.DirEntry) error {
	path := filepath.Join(dirs[len(dirs)-1], entry.Name())
	info, err := entry.Info()
	switch {
	case l.followLinks && !entry.IsDir() && !entry.Type().IsRegular():
		path = realPath(path)
		info, err = os.Lstat(path)
	case l.exact:
		info, err = os.Lstat(path)
	}
	if err == nil && !info.IsDir() {
		l.files = append(l.files, listed{Name: rawPath(name), Size: info.Size(), Time: info.ModTime().UnixNano()})
		return nil
	}
	var children []fs.DirEntry
	if err == nil && !slices.Contains(dirs, path) {
		children, err = os.ReadDir(path)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		l.files, l.causes[rawPath(name)] = append(l.files, listed{Name: rawPath(name), Unread: true}), err
		return nil
	}
	return l.addAll(append(dirs, path), name+"/", children)
}

// changesSince returns the files that were created, changed or deleted since an earlier listing. What could not
// be read then either, such as lost+found, is no error.
func (l *lister) changesSince(before []listed) (changed []rawPath, err error) {
	left := make(map[rawPath]listed, len(before))
	for _, file := range before {
		left[file.Name] = file
	}
	for _, file := range l.files {
		if was := left[file.Name]; was != file && file.Unread {
			return nil, l.causes[file.Name]
		} else if was != file {
			changed = append(changed, file.Name)
		}
		delete(left, file.Name)
	}
	for _, file := range left {
		if !file.Unread {
			changed = append(changed, file.Name)
		}
	}
	return changed, nil
}

// realPath returns path with no link in it, or as it is if it leads nowhere.
func realPath(path string) string {
	if real, err := durable.RealPath(path); err == nil {
		return real
	}
	return path
}

// below returns path as a slash path relative to dir, if it is dir or lies within it.
func below(dir, path string) (relative string, ok bool) {
	relative, err := filepath.Rel(dir, path)
	if err != nil || !filepath.IsLocal(relative) {
		return "", false
	}
	return filepath.ToSlash(relative), true
}
