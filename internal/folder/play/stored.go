package play

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/lanspread/lanspread/internal/base/durable"
)

const (
	// storedFormat is the version of each file that the launcher keeps in the state folder.
	storedFormat = 1
	// maxStoredBytes holds a listing of maxFiles files, and is what durable.LoadJSON reads.
	maxStoredBytes = 512 << 20
)

// header begins each such file.
type header struct {
	Format int `json:"format"`
}

func save(path string, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	if len(data) > maxStoredBytes {
		return fmt.Errorf("%s would be larger than %d MiB", path, maxStoredBytes>>20)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return durable.WriteFile(path, data, 0o600)
}

func discard(path string) error {
	if err := durable.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// storedIn returns the paths of the files in dir whose names end in suffix.
func storedIn(dir, suffix string) (paths []string, err error) {
	children, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, child := range children {
		if strings.HasSuffix(child.Name(), suffix) {
			paths = append(paths, filepath.Join(dir, child.Name()))
		}
	}
	return paths, err
}

// rawPath is a path that survives JSON even if it is not UTF-8. It is then stored as a NUL and base64.
type rawPath string

func (p rawPath) MarshalText() ([]byte, error) {
	if utf8.ValidString(string(p)) {
		return []byte(p), nil
	}
	return base64.StdEncoding.AppendEncode([]byte{0}, []byte(p)), nil
}

func (p *rawPath) UnmarshalText(text []byte) (err error) {
	if len(text) > 0 && text[0] == 0 {
		text, err = base64.StdEncoding.AppendDecode(nil, text[1:])
	}
	*p = rawPath(text)
	return err
}
