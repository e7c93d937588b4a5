package statedir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/base/text"
)

const sharingFormat = 1

// Sharing says with whom the node shares. Its file holds the passphrase, so only the user can read it.
type Sharing struct {
	Format  int    `json:"format"`
	Party   string `json:"party,omitempty"`
	Trust   string `json:"trust,omitempty"`
	Catalog string `json:"catalog,omitempty"`
	Listen  string `json:"listen,omitempty"`
	// Networks are those that the user has agreed to. It is nil until the first has been.
	Networks []Network `json:"networks"`
}

// Network is an adapter with its gateway's hardware address, which is empty if there is no gateway, and its subnet.
type Network struct {
	Adapter string `json:"adapter"`
	Gateway string `json:"gateway,omitempty"`
	Subnet  string `json:"subnet"`
}

// SharingPath is the file of Sharing.
func (d *Dir) SharingPath() string { return filepath.Join(d.Path, "sharing.json") }

// LoadSharing reads the file. One that cannot be read, or fails the check, counts as agreeing to no network.
func (d *Dir) LoadSharing(check func(*Sharing) error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	data, err := os.ReadFile(d.SharingPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		err = json.Unmarshal([]byte(text.Decode(data)), &d.sharing)
	}
	if err == nil && d.sharing.Format != sharingFormat {
		err = fmt.Errorf("its format is %d, and this lanspread reads %d", d.sharing.Format, sharingFormat)
	}
	if err == nil {
		err = check(&d.sharing)
	}
	if err != nil {
		d.sharing = Sharing{Networks: []Network{}}
		return err
	}
	d.sharingUnsaved = !durable.IsPrivate(d.SharingPath()) // as after the folder was copied
	return nil
}

// Sharing returns what has been remembered. Its Networks must not be changed.
func (d *Dir) Sharing() Sharing {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.sharing
}

// EditSharing keeps a change. If saving fails the change holds all the same, and Retry saves it.
func (d *Dir) EditSharing(edit func(*Sharing)) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	before := d.sharing
	edit(&d.sharing)
	if !reflect.DeepEqual(before, d.sharing) {
		d.sharing.Format, d.sharingUnsaved = sharingFormat, true
	}
	return save(d.SharingPath(), d.sharing, &d.sharingUnsaved)
}
