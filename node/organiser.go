package node

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/ipfs"
	"github.com/lanspread/lanspread/internal/library"
	"github.com/lanspread/lanspread/internal/signed"
	"github.com/lanspread/lanspread/internal/warn"
)

const (
	// indexPoll is how often a command that needs a game's manifest looks whether it is hashed.
	indexPoll = 100 * time.Millisecond
	// firstListPatience is time to meet the peers, so that a normal first start shows no warning.
	firstListPatience = 3 * time.Second
)

// organiser is the state of the signed lists and of the IPFS server.
type organiser struct {
	lists   *signed.Keeper
	courier *signed.Courier
	// ipfs is nil without Config.IPFS.
	ipfs *ipfs.Server
}

// SignedList is an organiser's word on which edition of each game is the right one.
type SignedList struct {
	// Signer is the organiser's peer ID, which others give as Config.Trust.
	Signer string `json:"signer"`
	// Serial rises with each of the signer's lists. SignedAt is the serial as a time, by the signer's clock.
	Serial   int64     `json:"serial"`
	SignedAt time.Time `json:"signed_at"`
	// Own is set on this node's list, and Trusted on the one that it obeys. Others are only passed on.
	Own     bool         `json:"own"`
	Trusted bool         `json:"trusted"`
	Games   []SignedGame `json:"games"`
}

// SignedGame is one line of a SignedList.
type SignedGame struct {
	ID       string `json:"id"`
	Version  string `json:"version"`
	Manifest string `json:"manifest"`
}

// startOrganiser runs before the mesh starts.
func (n *Node) startOrganiser() error {
	trusted, err := trustedPeer(n.config.Trust)
	if err != nil {
		return err
	}
	o := &n.organiser
	o.lists, err = signed.Open(signed.Config{
		Dir: filepath.Join(n.state.Path, "signed"), Key: n.key, Trusted: trusted, Party: n.config.Party,
		Log: n.log, OnChange: n.signedListChanged,
	})
	if err != nil {
		return err
	}
	if o.lists.Waiting() {
		n.tasks.Go(n.warnUnlessListArrives)
	}
	o.courier = signed.NewCourier(o.lists, n.mesh)
	n.onClose(func() error { o.courier.Close(); return nil })
	events := n.Events(n.ctx)
	n.tasks.Go(func() { n.tellNewcomers(events) })
	n.startIPFS()
	return nil
}

func trustedPeer(text string) (peer.ID, error) {
	if text == "" {
		return "", nil
	}
	// An address as `status` prints it ends in the ID.
	id, err := peer.Decode(strings.TrimSpace(text[strings.LastIndex(text, "/")+1:]))
	if err != nil {
		return "", invalid(fmt.Errorf(`cannot trust %.100q: give the peer ID that "lanspread catalog sign" prints on the organiser's PC`, text))
	}
	return id, nil
}

func (n *Node) warnUnlessListArrives() {
	select {
	case <-n.ctx.Done():
		return
	case <-time.After(firstListPatience):
	}
	lists := n.organiser.lists
	if !lists.Waiting() {
		return
	}
	n.warnings.Raise(warn.Warning{
		Code:    warn.NoSignedList,
		Message: fmt.Sprintf("No signed list of the organiser %s has arrived, so no game of the network is listed or fetched.", lists.Trusted),
		Remedy:  `Have the organiser run "lanspread catalog sign", and compare the ID that it prints with --trust. Or start without --trust.`,
	})
	if !lists.Waiting() { // it came just now, and found no warning to clear
		n.warnings.Clear(warn.NoSignedList, "")
	}
}

func (n *Node) tellNewcomers(events <-chan Event) {
	for event := range events {
		switch event.Type {
		case EventPeerJoined:
			if id, err := peer.Decode(event.PeerID); err == nil {
				n.organiser.courier.Tell(id)
			}
		case EventMissed:
			n.tellEveryone()
		}
	}
}

func (n *Node) tellEveryone() {
	for _, other := range n.mesh.Peers() {
		n.organiser.courier.Tell(other.ID)
	}
}

func (n *Node) signedListChanged(list *signed.List) {
	n.tellEveryone()
	if list.Signer == n.organiser.lists.Trusted {
		n.log.Info("following the organiser's signed list", "games", len(list.Games), "serial", list.Serial)
		n.warnings.Clear(warn.NoSignedList, "")
		n.libraryChanged()
		n.emit(Event{Type: EventLibrary})
	}
}

// signedEdition returns the one edition that the trusted organiser allows for a game, if the list names it.
// Until the first list is here every game is ruled, to the zero manifest.
func (n *Node) signedEdition(id string) (manifest content.Hash, version string, ruled bool) {
	if n.organiser.lists == nil { // the node is starting
		return content.Hash{}, "", n.config.Trust != ""
	}
	return n.organiser.lists.Edition(id)
}

// SignedLists returns the newest list that this node holds of each signer.
func (n *Node) SignedLists() []SignedList {
	lists := []SignedList{}
	for _, list := range n.organiser.lists.Lists() {
		lists = append(lists, n.signedList(list))
	}
	return lists
}

func (n *Node) signedList(list *signed.List) SignedList {
	shown := SignedList{
		Signer: list.Signer.String(), Serial: list.Serial, SignedAt: time.UnixMilli(list.Serial).UTC(),
		Own: list.Signer == n.mesh.ID(), Trusted: list.Signer == n.organiser.lists.Trusted,
		Games: make([]SignedGame, len(list.Games)),
	}
	for i, game := range list.Games {
		shown.Games[i] = SignedGame{ID: game.ID, Version: game.Version, Manifest: game.Manifest.String()}
	}
	return shown
}

// Sign publishes a list of these games as they are on this PC, or with no IDs of all that it shares.
// The list takes the place of this node's last one. Sign waits for games that are being hashed.
func (n *Node) Sign(ctx context.Context, ids ...string) (SignedList, error) {
	if err := n.library.Missing(); err != nil {
		return SignedList{}, err
	}
	if len(ids) == 0 {
		for _, game := range n.library.Games() {
			if game.Downloaded && n.inCatalog(game.ID) {
				ids = append(ids, game.ID)
			}
		}
	}
	if len(ids) == 0 {
		return SignedList{}, fmt.Errorf(`games to sign were %w in %s: "lanspread add" or "lanspread get" puts one there`, ErrNotFound, n.library.Folder())
	}
	var games []signed.Game
	for _, id := range ids {
		game, err := n.sharedGame(ctx, id)
		if err != nil {
			return SignedList{}, err
		}
		if !slices.ContainsFunc(games, func(g signed.Game) bool { return g.ID == game.ID }) {
			games = append(games, signed.Game{ID: game.ID, Version: game.Version, Manifest: game.Manifest})
		}
	}
	list, err := n.organiser.lists.Sign(games)
	if err != nil {
		return SignedList{}, err
	}
	return n.signedList(list), nil
}

// sharedGame returns a game that this node offers whole, as its files are now.
func (n *Node) sharedGame(ctx context.Context, id string) (library.Game, error) {
	id, err := gameID(id)
	if err != nil {
		return library.Game{}, err
	}
	game, err := n.library.Refresh(ctx, id)
	for ; err == nil && game.Downloaded && game.Indexing; game = n.library.Game(id) {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case <-n.ctx.Done():
			err = ErrClosed
		case <-time.After(indexPoll):
		}
	}
	switch {
	case err != nil:
	case !game.Downloaded:
		err = fmt.Errorf(`%s was %w on this PC: "lanspread get %[1]s" fetches it`, id, ErrNotFound)
	case !n.inCatalog(id):
		err = fmt.Errorf("%s was %w in the catalog, so it is not shared", id, ErrNotFound)
	case game.Damaged:
		err = fmt.Errorf(`%s is damaged: mend it with "lanspread verify %[1]s --repair"`, id)
	case game.Manifest.IsZero():
		err = fmt.Errorf(`%s cannot be read: "lanspread status" says why`, id)
	}
	return game, err
}
