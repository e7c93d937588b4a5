package invite

import (
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/lan/localnet"
)

const (
	// maxConns serves a hall at once, and leaves the node its own file handles. More callers wait.
	maxConns = 256
	// maxConnsPerGuest is twice what a browser opens.
	maxConnsPerGuest = 12
	// requestPatience frees a connection that asks for nothing, and writePatience one that has stopped reading.
	requestPatience = 10 * time.Second
	writePatience   = 30 * time.Second
	maxHeaderBytes  = 16 << 10
)

// guestListener takes callers from the agreed networks only, and a few connections from each.
type guestListener struct {
	net.Listener
	offers func(caller, called netip.Addr) bool
	places *syncx.Quota[netip.Addr]
}

func limit(listener net.Listener, offers func(caller, called netip.Addr) bool) net.Listener {
	return guestListener{netutil.LimitListener(listener, maxConns), offers, syncx.NewQuota[netip.Addr](maxConnsPerGuest)}
}

func (l guestListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		guest := addressOf(conn.RemoteAddr()).Addr()
		if l.offers(guest, addressOf(conn.LocalAddr()).Addr()) && isNear(guest) && l.places.Take(guest) {
			return guestConn{conn, sync.OnceFunc(func() { l.places.Release(guest) })}, nil
		}
		_ = conn.Close()
	}
}

// isNear keeps a laptop with a public address from serving the internet.
func isNear(ip netip.Addr) bool {
	if ip.IsPrivate() || ip.IsLoopback() || ip.IsLinkLocalUnicast() {
		return true
	}
	links, _ := localnet.Read()
	return links.Contains(ip)
}

// guestConn gives each write its own deadline, so that a slow download lives and a stalled one ends.
type guestConn struct {
	net.Conn
	release func()
}

func (c guestConn) Write(data []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(writePatience))
	return c.Conn.Write(data)
}

func (c guestConn) Close() error {
	c.release()
	return c.Conn.Close()
}
