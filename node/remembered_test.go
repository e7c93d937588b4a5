package node

import (
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/base/fixture"
)

// restart stops a node, and starts it on its state folder with another Config.
func restart(t *testing.T, n *Node, config Config, peers ...*Node) *Node {
	t.Helper()
	config.DataDir = n.Status().DataDir
	fixture.Must(t, n.Close())
	return startNode(t, config, peers...)
}

func warns(n *Node, code, subject string) bool {
	return slices.ContainsFunc(n.Status().Warnings, func(w Warning) bool { return w.Code == code && (subject == "" || w.Subject == subject) })
}

func catalogOf(t *testing.T, id string) string {
	path := filepath.Join(t.TempDir(), "catalog.json")
	fixture.Must(t, os.WriteFile(path, []byte(`[{"id": "`+id+`"}]`), 0o644))
	return path
}

var smallGame = fixture.Tree{"version.ini": "20260101", "game.eti": "x"}

func TestLimitsHoldForTheNextStartUntilTheyAreForgotten(t *testing.T) {
	t.Parallel()
	organiser, catalog := startNode(t, Config{}).Status(), catalogOf(t, "doom")
	n := restart(t, startNode(t, Config{Party: "open sesame", Trust: organiser.Addrs[0], Catalog: catalog}), Config{})
	want := Limits{Party: true, Trust: organiser.PeerID, Catalog: catalog, Listen: "127.0.0.1"}
	if got := n.Limits(); got != want || !durable.IsPrivate(n.state.SharingPath()) {
		t.Errorf("after a restart: %+v, want %+v in a private file", got, want)
	}
	n = restart(t, restart(t, n, Config{Forget: []string{LimitParty, LimitCatalog}}), Config{})
	want.Party, want.Catalog = false, ""
	if got := n.Limits(); got != want || strings.Contains(string(fixture.Value(os.ReadFile(n.state.SharingPath()))), "sesame") {
		t.Errorf("after forgetting: %+v, want %+v and no passphrase on the disk", got, want)
	}
	fixture.Must(t, n.Forget(LimitTrust, LimitListen))
	if got, want := n.Limits(), (Limits{Listen: "127.0.0.1", ListenUntilRestart: true}); got != want || n.state.Sharing().Listen != "" {
		t.Errorf("forgotten while it runs: %+v, want %+v", got, want)
	}
}

func TestALimitThatIsRefusedIsNotRemembered(t *testing.T) {
	t.Parallel()
	n := startNode(t, Config{Party: "open sesame"})
	for word, err := range map[string]error{
		"blank": n.SetParty("  "), "1024": n.SetParty(strings.Repeat("x", MaxPassphrase+1)),
		"cannot trust": n.SetTrust("nobody"), "catalog": n.Forget(LimitParty, "everything"),
	} {
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), word) {
			t.Errorf("%v, want an error with %q", err, word)
		}
	}
	dir := n.Status().DataDir
	fixture.Must(t, n.Close())
	if _, err := Start(Config{DataDir: dir, ListenIP: netip.IPv6Loopback(), NoMDNS: true, Catalog: "no such file"}); err == nil {
		t.Fatal("it started with a catalog that is not there")
	}
	if got, want := startNode(t, Config{DataDir: dir}).Limits(), (Limits{Party: true, Listen: "127.0.0.1"}); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
}

func TestARememberedCatalogThatIsGoneOffersNothing(t *testing.T) {
	t.Parallel()
	catalog := catalogOf(t, "doom")
	n, guest := startNode(t, Config{Catalog: catalog}), startNode(t, Config{})
	shareTree(t, n, "doom", smallGame)
	fixture.Must(t, os.Remove(catalog))
	n = restart(t, n, Config{}, guest)
	fixture.Await(t, "the session", func() bool { return len(guest.Peers()) == 1 })
	if games := guest.Peers()[0].GameCount; games != 0 || len(guest.Games()) != 0 || !warns(n, WarnRememberedLimit, LimitCatalog) {
		t.Errorf("it offers %d games, and warns %+v", games, n.Status().Warnings)
	}
	fixture.Must(t, n.Forget(LimitCatalog))
	awaitGame(t, guest, "doom", hasSources(1))
	if warnings := n.Status().Warnings; len(warnings) > 0 {
		t.Errorf("it still warns %+v", warnings)
	}
}

func TestARememberedLimitThatHidesEveryGameIsNamed(t *testing.T) {
	t.Parallel()
	seed := startNode(t, Config{})
	shareTree(t, seed, "doom", smallGame)
	for name, config := range map[string]Config{
		LimitCatalog: {Catalog: catalogOf(t, "quake")}, LimitTrust: {Trust: seed.Status().PeerID}, LimitParty: {Party: "last year"},
	} {
		n := restart(t, startNode(t, config), Config{}, seed)
		fixture.Await(t, "a warning about "+name, func() bool { return warns(n, WarnRememberedLimit, name) })
		fixture.Must(t, n.Forget(name))
		fixture.Value(n.Connect(t.Context(), seed.Status().Addrs[0]))
		awaitGame(t, n, "doom", hasSources(1))
		if warnings := n.Status().Warnings; len(warnings) > 0 {
			t.Errorf("without %s it still warns %+v", name, warnings)
		}
		fixture.Must(t, n.Close())
	}
}

func TestDamagedLimitsAgreeToNoNetwork(t *testing.T) {
	t.Parallel()
	for _, text := range []string{`{"format": 1, "party": "open ses`, `{"format": 2}`, `{"format": 1, "listen": "eth0"}`} {
		dir := t.TempDir()
		fixture.Write(t, dir, fixture.Tree{"sharing.json": text})
		n := startNode(t, Config{DataDir: dir, GamesDir: t.TempDir(), AnyNetwork: true})
		if !warns(n, WarnLimitsLost, "") || n.config.AnyNetwork || n.state.Sharing().Networks == nil {
			t.Errorf("%s: it warns %+v, and remembers %+v", text, n.Status().Warnings, n.state.Sharing())
		}
	}
}

func TestANewPassphraseLeavesThePartyAndItsChatBehind(t *testing.T) {
	t.Parallel()
	friend, outsider := startNode(t, Config{Party: "open sesame"}), startNode(t, Config{})
	n := startNode(t, Config{Party: "open sesame"}, friend)
	fixture.Value(friend.Say(t.Context(), "the door code"))
	fixture.Await(t, "the friend's message", func() bool { return len(n.Chat()) == 1 })

	fixture.Must(t, n.SetParty(""))
	fixture.Await(t, "the parting", func() bool { return len(friend.Peers()) == 0 })
	fixture.Value(n.Say(t.Context(), "hello, all"))
	fixture.Value(outsider.Connect(t.Context(), n.Status().Addrs[0]))
	fixture.Await(t, "the history", func() bool { return len(outsider.Chat()) > 0 })
	if chat := outsider.Chat(); len(chat) != 1 || chat[0].Text != "hello, all" {
		t.Errorf("the open party reads %+v", chat)
	}
}
