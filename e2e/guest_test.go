package e2e

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/internal/ui/invite"
	"github.com/lanspread/lanspread/node"
)

// awaitChat waits until `chat` has these texts, and returns its messages.
func awaitChat(t *testing.T, n *lab.Node, texts ...string) (messages []node.Message) {
	t.Helper()
	lab.AwaitNoError(t, func() error {
		messages = lab.JSON[[]node.Message](n, "chat")
		var got []string
		for _, message := range messages {
			got = append(got, message.Text)
		}
		if strings.Join(got, "\n") != strings.Join(texts, "\n") {
			return fmt.Errorf("the chat of %s is %q, want %q", n.Name, got, texts)
		}
		return nil
	})
	return messages
}

// download clicks the guest page's button, and returns the file once it has the checksum that the page shows.
func (p *webPage) download(dir string) string {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	lab.Check(p.t, err)
	path := filepath.Join(dir, inPage[string](p, `document.querySelector(".download").getAttribute("href")`))
	p.click("a.download", "Download for Linux")
	lab.Await(p.t, "the download", func() bool { return exists(path) })
	program, err := os.ReadFile(path)
	lab.Check(p.t, err)
	p.awaitText(".builds code", fmt.Sprintf("%x", sha256.Sum256(program)))
	return path
}

func TestPageFromTheGuestPageToACall(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	host := lan.Node("pc-01", "--invite")
	addPlayable(t, host, "arena", lab.MiB, "--name", "Moon Arena")
	host.Run("install", "arena").OK()
	host.Run("say", "Welcome! <b>Pizza</b> is at eight.").OK()

	// The guest has a browser, a firewall whose prompt was cancelled, and no lanspread.
	guest := lan.Host("pc-02").NewNode()
	letInOnlyReplies(t, guest.Host)
	p := openBrowser(t, guest.Host)
	p.do(chromedp.Navigate(lab.JSON[invite.State](host, "invite").URL))
	p.await(`document.querySelectorAll(".steps > li").length === 3`)
	p.look("guest-page")
	guest.Binary = p.download(guest.Path("Downloads"))
	lab.Check(t, os.Chmod(guest.Binary, 0o755))
	guest.Start()

	p.visit(guest)
	p.click("button", "Looks good")
	p.awaitText(".card", "Moon Arena")
	host.Run("call", "arena").OK()
	p.awaitText(".call-notice", "pc-01 wants to play")
	p.awaitText(".call-notice", "1 has it ready")
	p.awaitText(".count-chat", "2")
	p.look("call")
	if game := guest.Game("arena"); game.Downloaded || guest.Status().DownloadedBytes > 0 {
		t.Fatalf("the call started a download: %+v", game)
	}
	p.click(".call-notice button", "Play")
	p.click("dialog button", "Start")
	lab.Await(t, "the game has run", func() bool { return exists(guest.GameDir("arena", "local", "played")) })
	p.awaitText(".call-notice", "2 have it ready")

	p.click("nav a", "Chat")
	p.awaitText(".message .text", "<b>Pizza</b>")
	p.fill("text", "I'm in"+kb.Enter)
	awaitChat(t, host, "Welcome! <b>Pizza</b> is at eight.", "Let's play Moon Arena!", "I'm in")
	p.awaitText(".message .text", "I'm in")
	p.look("chat")
	p.click(".message button", "Mute pc-01")
	p.awaitGone(".call")
	p.click("button", "Unmute pc-01")
	p.click(".call a", "Moon Arena")
	p.click("button", "Call everyone")
	lab.Await(t, "the guest's call", func() bool { return len(lab.JSON[[]node.Message](host, "chat")) == 4 })
}

func TestPageInvitesAndConnects(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	me, other := lan.Node("pc-01", "--no-mdns"), lan.Node("pc-02", "--no-mdns")
	p := openPage(t, me)
	p.click("nav a", "Party")
	p.fill("address", "not an address"+kb.Enter)
	p.awaitText(".form-error", "192.168.1.20")
	p.fill("address", other.IP.String()+kb.Enter)
	p.awaitText(".people", "pc-02")
	p.look("connect")

	url := fmt.Sprintf("http://%s:%d", me.IP, invite.DefaultPort)
	if _, err := fetchFrom(other.Host, url); err == nil {
		t.Fatal("the guest page was open before anyone asked")
	}
	p.click("button", "Invite guests")
	p.awaitText(".invite-url", url)
	p.look("invite")
	if status, err := fetchFrom(other.Host, url); status != http.StatusOK {
		t.Errorf("the guest page: %d, %v", status, err)
	}
	if status, err := fetchFrom(other.Host, url+"/api/v1/hello"); status != http.StatusNotFound {
		t.Errorf("the API on the guest page: %d, %v", status, err)
	}
	p.click("dialog button", "Close the guest page")
	p.awaitGone("dialog")
	if _, err := fetchFrom(other.Host, url); err == nil {
		t.Error("the guest page is still open")
	}
}

func fetchFrom(h *lab.Host, url string) (status int, err error) {
	response, err := h.HTTPClient().Get(url)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode, err
}

func TestConnectJoinsARunningNodeToTheParty(t *testing.T) {
	t.Parallel()
	lan, wan := lab.NewLAN(t), lab.NewLAN(t)
	lan.NAT(wan)
	party, guest := wan.Nodes("pc", 2), lan.Node("guest")
	guest.Run("connect", "no address").Exits(2, "192.168.1.20")
	guest.Run("connect", guest.IP.String()).Exits(2, "this PC")
	guest.Run("connect", party[0].IP.String()+":9").Exits(1, "nothing answers")
	if peer := lab.JSON[node.Peer](guest, "connect", party[0].IP.String()); peer.PeerID != party[0].ID() {
		t.Errorf("it reached %+v", peer)
	}
	guest.AwaitPeers(2)
}

func TestTheChatIsPlainTextAndCanBeMuted(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	owner, ann, bob := lan.Node("owner"), lan.Node("ann"), lan.Node("bob")
	addPlayable(t, owner, "arena", lab.KiB, "--name", "Moon Arena")
	owner.Run("install", "arena").OK()
	ann.AwaitSources("arena", 1)
	ann.Run("say", "\x1b[2Jgood\nluck", "\u202eall").OK()
	ann.Run("call", "arena").OK()
	ann.Run("call", "unknown").Exits(1, "not found")
	ann.Run("say", strings.Repeat("x", node.MaxMessage+1)).Exits(2, "500")

	texts := []string{"[2Jgood luck  all", "Let's play Moon Arena!"}
	if call := awaitChat(t, bob, texts...)[1]; call.PeerID != ann.ID() || call.Name != "ann" || call.Game != "arena" {
		t.Errorf("the call is %+v", call)
	}
	lab.Await(t, "the owner counts as ready", func() bool { return strings.Contains(bob.Run("chat").OK(), "1 ready") })
	bob.Run("mute", "ann").OK()
	bob.Restart()
	bob.Run("say", "quiet here").OK()
	awaitChat(t, ann, append(texts, "quiet here")...)
	awaitChat(t, bob, "quiet here")
	bob.Run("unmute", "ann").OK()
	awaitChat(t, bob, append(texts, "quiet here")...)
}
