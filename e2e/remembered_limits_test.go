package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func awaitObstacle(t *testing.T, n *lab.Node, limit string) {
	t.Helper()
	if w := n.AwaitWarning(node.WarnRememberedLimit); w.Subject != limit || !strings.Contains(w.Remedy, "--forget "+limit) {
		t.Errorf("%s warns %+v, want one about %s", n.Name, w, limit)
	}
}

func TestAPassphraseHoldsUntilItIsForgotten(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	me := seedWith(lan, "me", lab.Package(1, lab.KiB), "--party", "open sesame")
	me.Stop()
	outsider := lan.Node("outsider")
	me.Start()
	awaitObstacle(t, me, node.LimitParty)
	outsider.AwaitWarning(node.WarnPartyMismatch)
	if status := me.Run("status").OK(); len(outsider.Games()) > 0 || !strings.Contains(status, "private") || strings.Contains(status, "sesame") {
		t.Errorf("the outsider sees %+v, and status says:\n%s", outsider.Games(), status)
	}
	lan.Node("friend", "--party", "open sesame").AwaitSources(theGame, 1)
	me.AwaitNoWarning(node.WarnRememberedLimit)

	me.Stop()
	me.Run("up", "--forget", "password").Exits(2, "party, trust, catalog, listen")
	me.Start("--forget", "party").Stop()
	me.Start()
	outsider.AwaitSources(theGame, 1)
}

func TestPageClearsARememberedAddressThatIsGone(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	me := lan.Host("me").NewNode()
	me.Start("--listen", me.IP.String()).Stop()
	me.Readdress()
	other := lan.Node("other")
	me.Start("--invite")
	awaitObstacle(t, me, node.LimitListen)
	wantDoors(t, other.Host, me.IP, nil)

	p := openPage(t, me)
	p.click(".obstacle button", "Clear the address")
	other.AwaitPeers(1)
	p.awaitGone(".obstacle")
}

func TestARememberedAddressKeepsOtherNetworksOutAndMayComeLate(t *testing.T) {
	t.Parallel()
	lan, other := lab.NewLAN(t), lab.NewLAN(t)
	me := lan.Host("me").NewNode()
	card := other.Connect(me.Host)
	me.Start().Stop() // which agrees to both
	me.Start("--listen", me.IP.String()).Stop()
	me.Unplug()
	me.Start("--invite")
	awaitObstacle(t, me, node.LimitListen)
	me.Plug()
	lan.Node("neighbour").AwaitPeers(1)
	me.AwaitNoWarning(node.WarnRememberedLimit)
	wantDoors(t, other.Host("stranger"), card.IP, nil)
}

func TestPageSetsAndClearsThePassphraseAndTheOrganiser(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seedWith(lan, "open", lab.Package(1, lab.KiB))
	private, me := lan.Node("private", "--party", "this year"), lan.Host("me").NewNode()
	catalog := me.Path("catalog.json")
	lab.Check(t, os.WriteFile(catalog, []byte(`[{"id": "arena"}]`), 0o644))
	me.Start("--party", "last year", "--catalog", catalog).Stop()
	p := openPage(t, me.Start())
	p.awaitText(".obstacle", "passphrase of an earlier party")
	p.look("old-passphrase")
	p.click(".obstacle button", "Clear the passphrase")
	p.awaitCards(theGame)

	p.click("button.me", "Settings")
	p.awaitText("dialog [data-limit=catalog]", catalog)
	p.click("dialog button", "Set the organiser")
	p.fill("trust", "nobody"+kb.Enter)
	p.awaitText(".form-error", "cannot trust")
	p.fill("trust", private.ID()+kb.Enter)
	p.awaitText("dialog [data-limit=trust]", private.ID())
	p.awaitGone(".card")
	p.look("limits")
	p.click("dialog button", "Clear the organiser")
	p.awaitCards(theGame)

	p.click("dialog button", "Set the passphrase")
	p.fill("party", "this year"+kb.Enter)
	p.awaitText("dialog [data-limit=party]", "Private party")
	private.AwaitPeers(1)
	if peers := me.AwaitPeers(1); peers[0].Name != "private" {
		t.Errorf("in the private party it meets %+v", peers)
	}
}
