// Package invite serves the guest page, from which a PC with no internet gets lanspread.
//
// The page is the only HTTP that lanspread speaks beyond loopback. So it has a listener and a handler of its
// own, and is given nothing that it must not tell: it cannot reach the node, the API's token or the passphrase.
package invite

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"sync"

	"github.com/skip2/go-qrcode"
)

// DefaultPort follows the node's other three.
const DefaultPort = 28473

const httpPort = 80

// Config sets up a Page.
type Config struct {
	// Program returns the path of this program. Builds for other systems are looked for beside it.
	Program func() (string, error)
	// ListenIP restricts the page to one address. The zero value listens on all.
	ListenIP netip.Addr
	// Node returns the addresses at which the node meets peers, the likeliest first.
	Node func() []netip.AddrPort
	// NodeDefaultPort is the port that a guest need not type.
	NodeDefaultPort uint16
	// Offers reports whether the node is on offer to a caller at one of its addresses. The page is, too, and nowhere else.
	Offers func(caller, called netip.Addr) bool
	// Private reports whether the party has a passphrase.
	Private func() bool
	Log     *slog.Logger
}

// State describes the guest page. While it is closed, the other fields are empty.
type State struct {
	Open      bool     `json:"open"`
	URL       string   `json:"url" doc:"Empty also while this PC has no address that a browser can open"`
	OtherURLs []string `json:"other_urls" doc:"The page on this PC's other addresses"`
	QR        []string `json:"qr" doc:"The URL as a QR code with its margin: a string for each row, with 1 for dark and 0 for light"`
	Builds    []Build  `json:"builds"`
}

// Page is the guest page, which is closed until Open. Its methods are safe for concurrent use.
type Page struct {
	config Config
	shelf  *shelf

	mu sync.Mutex
	// server is nil while the page is closed.
	server  *http.Server
	port    int
	serving sync.WaitGroup
}

// New returns a page that is closed.
func New(config Config) *Page {
	return &Page{config: config, shelf: &shelf{program: config.Program}}
}

// Open opens the page on a port. With port 0, a page that is open stays where it is, and one that is closed
// takes DefaultPort or a free one.
func (p *Page) Open(port int) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.server != nil && (port == 0 || port == p.port) {
		return nil
	}
	if _, err := p.shelf.list(); err != nil {
		return fmt.Errorf("the guest page has nothing to offer: %w", err)
	}
	listener, err := p.listen(port)
	if err != nil {
		return fmt.Errorf("cannot open the guest page: %w; choose another port with invite --port", err)
	}
	p.closeLocked()
	server := &http.Server{
		Handler:           p.handler(),
		ReadHeaderTimeout: requestPatience,
		ReadTimeout:       requestPatience,
		IdleTimeout:       requestPatience,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(p.config.Log.Handler(), slog.LevelDebug),
	}
	p.server, p.port = server, int(addressOf(listener.Addr()).Port())
	p.serving.Go(func() {
		if err := server.Serve(limit(listener, p.config.Offers)); !errors.Is(err, http.ErrServerClosed) {
			p.config.Log.Error("the guest page stopped", "error", err)
		}
	})
	return nil
}

func (p *Page) listen(port int) (net.Listener, error) {
	host := ""
	if p.config.ListenIP.IsValid() {
		host = p.config.ListenIP.String()
	}
	on := func(port int) (net.Listener, error) {
		return new(net.ListenConfig).Listen(context.Background(), "tcp", net.JoinHostPort(host, strconv.Itoa(port)))
	}
	if port != 0 {
		return on(port)
	}
	if listener, err := on(DefaultPort); err == nil {
		return listener, nil
	}
	return on(0)
}

// Close closes the page and ends its downloads. It can be opened again.
func (p *Page) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closeLocked()
}

func (p *Page) closeLocked() {
	if p.server != nil {
		_ = p.server.Close()
		p.serving.Wait()
		p.server = nil
	}
}

// State describes the page with this PC's addresses as they are now.
func (p *Page) State() State {
	p.mu.Lock()
	open, port := p.server != nil, p.port
	p.mu.Unlock()
	state := State{Open: open, OtherURLs: []string{}, QR: []string{}, Builds: []Build{}}
	if !open {
		return state
	}
	builds, _ := p.shelf.list() // the program may have been deleted since
	state.Builds = append(state.Builds, builds...)
	for _, own := range p.config.Node() {
		ip := own.Addr()
		url := "http://" + shortAddress(netip.AddrPortFrom(ip, uint16(port)), httpPort)
		switch {
		case ip.Is6() && ip.IsLinkLocalUnicast(): // browsers take no zone in a URL
		case !p.config.Offers(ip, ip):
		case state.URL == "":
			state.URL, state.QR = url, qrRows(url)
		default:
			state.OtherURLs = append(state.OtherURLs, url)
		}
	}
	return state
}

// shortAddress leaves out a port that goes without saying.
func shortAddress(address netip.AddrPort, usualPort uint16) string {
	return strings.TrimSuffix(address.String(), ":"+strconv.Itoa(int(usualPort)))
}

func addressOf(addr net.Addr) netip.AddrPort {
	tcp, ok := addr.(*net.TCPAddr)
	if !ok {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(tcp.AddrPort().Addr().Unmap(), tcp.AddrPort().Port())
}

func qrRows(url string) []string {
	rows := []string{}
	code, err := qrcode.New(url, qrcode.Medium)
	if err != nil {
		return rows // only a text of kilobytes fails
	}
	for _, modules := range code.Bitmap() {
		row := []byte(strings.Repeat("0", len(modules)))
		for x, dark := range modules {
			if dark {
				row[x] = '1'
			}
		}
		rows = append(rows, string(row))
	}
	return rows
}
