package mesh

import (
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/network"

	"github.com/lanspread/lanspread/protocols/hello"
)

// Two hosts with one key stand for a busy peer whose QUIC and TCP both answered one dial.
func TestAPeerIsGreetedOnOneConnectionAtATime(t *testing.T) {
	t.Parallel()
	n, key := start(t, Config{}), newKey()
	hellos := make(chan network.Stream, 2)
	for range 2 {
		stranger(t, n, libp2p.Identity(key)).SetStreamHandler(hello.ID, func(stream network.Stream) { hellos <- stream })
	}
	await(t, "both connections", func() bool { return len(n.host.Network().Conns()) == 2 })
	for _, conn := range n.host.Network().Conns() {
		n.greetOnce(conn)
	}

	await(t, "the first hello", func() bool { return len(hellos) > 0 })
	time.Sleep(100 * time.Millisecond) // for a second, which must not come
	if len(hellos) > 1 {
		t.Fatal("two greetings are under way")
	}
	_ = (<-hellos).Reset()
	await(t, "the other connection's turn", func() bool { return len(hellos) > 0 })
	_ = (<-hellos).Reset()
}
