package invite

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/internal/base/fixture"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var loopback = netip.MustParseAddr("127.0.0.1")

// beside is the folder of the program, with the builds of a system that runs no tests.
var beside = fixture.Tree{
	"program":                             "this program",
	"lanspread-windows-arm64.exe":         "for Windows on ARM",
	"lanspread_1.2.0_windows_arm64.zip":   "the same in an archive",
	"lanspread_1.2.0_darwin_amd64.tar.gz": "for an old Mac",
	"lanspread-notes.txt":                 "private",
	"lanspread.exe":                       "no build, whatever its name",
	"api.token":                           "private",
}

func openPage(t *testing.T) (page *Page, dir string) {
	t.Helper()
	dir = t.TempDir()
	fixture.Write(t, dir, beside)
	page = New(Config{
		Program:  func() (string, error) { return filepath.Join(dir, "program"), nil },
		ListenIP: loopback, Log: slog.New(slog.DiscardHandler), NodeDefaultPort: 28470,
		Offers: func(caller, _ netip.Addr) bool { return caller.IsLoopback() }, Private: func() bool { return false },
		Node: func() []netip.AddrPort { return []netip.AddrPort{netip.AddrPortFrom(loopback, 28480)} },
	})
	if state := page.State(); state.Open || state.URL != "" {
		t.Fatalf("before it is asked for: %+v", state)
	}
	fixture.Must(t, page.Open(0))
	t.Cleanup(page.Close)
	return page, dir
}

func fetch(t *testing.T, method, url string, header ...string) (status int, body string) {
	t.Helper()
	request := fixture.Value(http.NewRequestWithContext(t.Context(), method, url, nil))
	request.Close = true
	if len(header) > 0 {
		request.Header.Set(header[0], header[1])
	}
	response, err := http.DefaultClient.Do(request)
	fixture.Must(t, err)
	defer response.Body.Close()
	return response.StatusCode, string(fixture.Value(io.ReadAll(response.Body)))
}

func TestItOffersTheBuildsWithTheirChecksums(t *testing.T) {
	page, dir := openPage(t)
	state := page.State()
	_, html := fetch(t, http.MethodGet, state.URL)
	_, sums := fetch(t, http.MethodGet, state.URL+"/SHA256SUMS")
	want := map[string]string{"windows/arm64": "for Windows on ARM", "darwin/amd64": "for an old Mac"}
	want[runtime.GOOS+"/"+runtime.GOARCH] = "this program"
	if len(state.Builds) != len(want) || !strings.Contains(html, "127.0.0.1:28480") {
		t.Fatalf("it offers %+v on the page %s", state.Builds, html)
	}
	for _, build := range state.Builds {
		_, got := fetch(t, http.MethodGet, state.URL+"/"+build.File)
		sum := fmt.Sprintf("%x", sha256.Sum256([]byte(got)))
		if got != want[build.OS+"/"+build.Arch] || !strings.Contains(html, sum) || !strings.Contains(sums, sum+"  "+build.File+"\n") {
			t.Errorf("%+v is %q, and the checksums are %s", build, got, sums)
		}
	}

	fixture.Write(t, dir, fixture.Tree{"lanspread-windows-arm64.exe": "a newer one"})
	if _, sums := fetch(t, http.MethodGet, state.URL+"/SHA256SUMS"); !strings.Contains(sums, fmt.Sprintf("%x", sha256.Sum256([]byte("a newer one")))) {
		t.Errorf("a build was replaced, and the checksums are %s", sums)
	}
	if _, rest := fetch(t, http.MethodGet, state.URL+"/lanspread-windows-arm64.exe", "Range", "bytes=2-"); rest != "newer one" {
		t.Errorf("a download resumes with %q", rest)
	}
}

func TestItServesNothingElse(t *testing.T) {
	page, dir := openPage(t)
	url := page.State().URL
	_ = os.Symlink(filepath.Join(dir, "api.token"), filepath.Join(dir, "lanspread-linux-arm64.zip")) // Windows may refuse
	for _, path := range []string{
		"/api.token", "/lanspread-notes.txt", "/lanspread.exe", "/lanspread-linux-arm64.zip", "/program", "/page.html",
		"/../api.token", "/%2e%2e%2fapi.token", "/api/v1/status", "/api/v1/hello", "/metrics",
	} {
		if status, body := fetch(t, http.MethodGet, url+path); status != http.StatusNotFound {
			t.Errorf("%s: %d %q", path, status, body)
		}
	}
	if status, _ := fetch(t, http.MethodPost, url); status != http.StatusMethodNotAllowed {
		t.Errorf("a POST gets %d", status)
	}

	// The refusal may be overtaken by the end of the connection.
	conn := fixture.Value(net.Dial("tcp", strings.TrimPrefix(url, "http://")))
	defer conn.Close()
	fmt.Fprintf(conn, "GET / HTTP/1.0\r\nCookie: %s\r\n\r\n", strings.Repeat("x", 2*maxHeaderBytes))
	if answer, _ := io.ReadAll(conn); strings.Contains(string(answer), "200 OK") {
		t.Error("a huge header was read")
	}
}

func TestOneGuestHoldsOnlyAFewConnections(t *testing.T) {
	page, _ := openPage(t)
	address := strings.TrimPrefix(page.State().URL, "http://")
	var conns []net.Conn
	for range maxConnsPerGuest + 1 {
		conn := fixture.Value(net.Dial("tcp", address))
		defer conn.Close()
		conns = append(conns, conn)
	}
	last := conns[maxConnsPerGuest]
	_ = last.SetDeadline(time.Now().Add(requestPatience / 2))
	if _, err := last.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("one connection too many was kept")
	}
	page.Close()
	if conn, err := net.Dial("tcp", address); err == nil || page.State().Open {
		t.Errorf("it is closed, and took %v", conn)
	}
}

func TestAPortThatIsTakenLeavesThePageWhereItIs(t *testing.T) {
	page, _ := openPage(t)
	url := page.State().URL
	taken := fixture.Value(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	if err := page.Open(int(addressOf(taken.Addr()).Port())); err == nil || !strings.Contains(err.Error(), "--port") {
		t.Errorf("the failure is %v", err)
	}
	fixture.Must(t, page.Open(0))
	if status, _ := fetch(t, http.MethodGet, url); status != http.StatusOK || page.State().URL != url {
		t.Errorf("the page was at %s, and is %+v", url, page.State())
	}
}

func TestOnlyLocalNetworksAreNear(t *testing.T) {
	for ip, want := range map[string]bool{"192.168.1.20": true, "169.254.3.4": true, "fe80::1%eth0": true, "11.0.1.9": false, "2a00::1": false} {
		if isNear(netip.MustParseAddr(ip)) != want {
			t.Errorf("%s is near: %v", ip, !want)
		}
	}
}

func TestTheBrowserTellsWhichBuildComesFirst(t *testing.T) {
	builds := []Build{{OS: "windows", Arch: "amd64"}, {OS: "linux", Arch: "amd64"}, {OS: "darwin", Arch: "amd64"}}
	for agent, want := range map[string]*Build{
		"Mozilla/5.0 (Windows NT 10.0; Win64; x64)":       &builds[0],
		"Mozilla/5.0 (X11; Linux x86_64)":                 &builds[1],
		"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)": &builds[2],
		"Mozilla/5.0 (X11; Linux aarch64)":                nil,
		"Mozilla/5.0 (Linux; Android 10; K)":              nil,
	} {
		if got := buildFor(agent, builds); got != want {
			t.Errorf("%s gets %+v", agent, got)
		}
	}
}
