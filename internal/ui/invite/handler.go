package invite

import (
	"embed"
	"fmt"
	"html/template"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/base/human"
)

//go:embed page.html page.css
var files embed.FS

var pageTemplate = template.Must(template.New("page.html").Funcs(template.FuncMap{"bytes": human.Bytes}).ParseFS(files, "page.html"))

// policy allows the page's style sheet, and no script.
const policy = "default-src 'none'; style-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

func (p *Page) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", p.servePage)
	mux.HandleFunc("GET /page.css", serveStyle)
	mux.HandleFunc("GET /SHA256SUMS", p.serveChecksums)
	mux.HandleFunc("GET /{file}", p.serveBuild)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-cache")
		mux.ServeHTTP(w, r)
	})
}

// view is all that the page can show.
type view struct {
	Builds []Build
	// Yours is the build for the guest's system, or nil.
	Yours *Build
	// URL is where the guest found the page, and QRPath draws it on a grid of QRSize.
	URL, QRPath string
	QRSize      int
	// Connect is the address that the guest gives to connect.
	Connect string
	Private bool
}

func (p *Page) servePage(w http.ResponseWriter, r *http.Request) {
	builds, _ := p.shelf.list() // the page says so if there are none
	local, _ := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	here := addressOf(local)
	v := view{Builds: builds, Yours: buildFor(r.UserAgent(), builds), URL: "http://" + shortAddress(here, httpPort), Private: p.config.Private()}
	rows := qrRows(v.URL)
	v.QRPath, v.QRSize = qrPath(rows), len(rows)
	if own := p.config.Node(); len(own) > 0 {
		v.Connect = shortAddress(netip.AddrPortFrom(here.Addr(), own[0].Port()), p.config.NodeDefaultPort)
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = pageTemplate.Execute(w, v) // it fails only if the guest has gone
}

// buildFor guesses a guest's system from the browser. One that does not say is taken for Windows.
func buildFor(agent string, builds []Build) *Build {
	says := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(agent, word) })
	}
	// Windows on ARM and Apple silicon run the builds for Intel too, and their browsers do not give them away.
	wanted := []string{"windows/amd64"}
	switch {
	case says("Android", "iPhone", "iPad"):
		return nil
	case says("Macintosh"):
		wanted = []string{"darwin/arm64", "darwin/amd64"}
	case says("Linux") && says("aarch64"):
		wanted = []string{"linux/arm64"}
	case says("Linux", "X11"):
		wanted = []string{"linux/amd64"}
	}
	for _, system := range wanted {
		if i := slices.IndexFunc(builds, func(b Build) bool { return b.OS+"/"+b.Arch == system }); i >= 0 {
			return &builds[i]
		}
	}
	return nil
}

func qrPath(rows []string) string {
	var path strings.Builder
	for y, row := range rows {
		for x, module := range row {
			if module == '1' {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x, y)
			}
		}
	}
	return path.String()
}

func serveStyle(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/css; charset=utf-8") // Go would ask the Windows registry
	http.ServeFileFS(w, r, files, "page.css")
}

func (p *Page) serveChecksums(w http.ResponseWriter, _ *http.Request) {
	builds, _ := p.shelf.list()
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	for _, build := range builds {
		fmt.Fprintf(w, "%s  %s\n", build.SHA256, build.File)
	}
}

// serveBuild only compares the name that it is asked for. No request ever becomes a path.
func (p *Page) serveBuild(w http.ResponseWriter, r *http.Request) {
	builds, _ := p.shelf.list()
	i := slices.IndexFunc(builds, func(b Build) bool { return b.File == r.PathValue("file") })
	if i < 0 {
		http.NotFound(w, r)
		return
	}
	build := builds[i]
	file, err := os.Open(build.path)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || !build.isStill(info) {
		http.Error(w, "This file is just being replaced. Try again in a moment.", http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", `attachment; filename="`+build.File+`"`)
	w.Header().Set("ETag", `"`+build.SHA256+`"`)
	http.ServeContent(w, r, build.File, build.hashed.ModTime(), file)
}
