package command

import (
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/catalog/signed"
	"github.com/lanspread/lanspread/internal/lan/signedset"
)

// firstListPatience is time to meet the peers, so that a normal first start shows no warning.
const firstListPatience = 3 * time.Second

func (c *Commands) openSignedLists(key crypto.PrivKey) error {
	trusted, err := TrustedPeer(c.config.Trust)
	if err != nil {
		return err
	}
	c.lists, err = signed.Open(signed.Config{
		Dir: filepath.Join(c.config.StateDir, "signed"), Key: key, Trusted: trusted, Party: c.config.Passphrase,
		Log: c.log, OnChange: c.signedListChanged,
	})
	if err != nil {
		return err
	}
	if c.lists.Waiting() {
		c.tasks.Go(c.warnUnlessListArrives)
	}
	c.mesh.Sets().Add(signedset.Lists, c.lists.Set())
	return nil
}

// Follow changes Config.Trust, which TrustedPeer must accept, and Config.Passphrase.
func (c *Commands) Follow(trust, passphrase string) {
	trusted, _ := TrustedPeer(trust)
	c.lists.Follow(trusted, passphrase)
	c.warnings.Clear(warn.NoSignedList, "")
	if c.lists.Waiting() && c.ctx.Err() == nil {
		c.tasks.Go(c.warnUnlessListArrives)
	}
	c.announceSoon()
	c.config.Listener.Library()
}

// TrustedPeer reads the ID of an organiser, and gives "" for "".
func TrustedPeer(text string) (peer.ID, error) {
	if text == "" {
		return "", nil
	}
	// An address as `status` prints it ends in the ID.
	id, err := peer.Decode(strings.TrimSpace(text[strings.LastIndex(text, "/")+1:]))
	if err != nil {
		return "", Invalid(fmt.Errorf(`cannot trust %.100q: give the peer ID that "lanspread catalog sign" prints on the organiser's PC`, text))
	}
	return id, nil
}

func (c *Commands) warnUnlessListArrives() {
	if syncx.Sleep(c.ctx, firstListPatience) != nil || !c.lists.Waiting() {
		return
	}
	c.warnings.Raise(warn.Warning{
		Code:    warn.NoSignedList,
		Message: fmt.Sprintf("No signed list of the organiser %s has arrived, so no game of the network is listed or fetched.", c.lists.Organiser()),
		Remedy:  `Have the organiser run "lanspread catalog sign", and compare the ID that it prints with the one given. Or clear the organiser in the page's Settings, or with "up --forget trust".`,
	})
	if !c.lists.Waiting() { // it came just now, and found no warning to clear
		c.warnings.Clear(warn.NoSignedList, "")
	}
}

func (c *Commands) signedListChanged(list *signed.List) {
	c.mesh.Sets().Spread()
	if list.Signer == c.lists.Organiser() {
		c.log.Info("following the organiser's signed list", "games", len(list.Games), "serial", list.Serial)
		c.warnings.Clear(warn.NoSignedList, "")
		c.announceSoon()
		c.config.Listener.Library()
	}
}
