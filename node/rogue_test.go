package node

import (
	"bytes"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/identity"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/internal/swarm/tcplane"
	"github.com/lanspread/lanspread/protocols/chunk"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/store"
)

// rogue is a real peer of the party whose side of the chunk protocol a test writes.
type rogue struct {
	*mesh.Mesh
	t    *testing.T
	node *Node
}

func startRogue(t *testing.T, n *Node, handle func(chunk.Request, network.Stream)) *rogue {
	t.Helper()
	key, err := identity.Load(t.TempDir())
	fixture.Must(t, err)
	storage, err := store.Open(t.TempDir(), store.Options{})
	fixture.Must(t, err)
	m, err := mesh.New(mesh.Config{Key: key, ListenIP: loopback, Peers: n.Status().Addrs, Storage: storage, Log: slog.New(slog.DiscardHandler)})
	fixture.Must(t, err)
	t.Cleanup(func() {
		m.Close()
		storage.Close()
	})
	m.Handle(chunk.ID, func(stream network.Stream) {
		if request, err := chunk.ReadRequest(stream); err == nil {
			handle(request, stream)
		}
	})
	fixture.Must(t, m.Start(0))
	fixture.Await(t, "the rogue's session", func() bool { return m.Admitted(n.mesh.ID()) && n.mesh.Admitted(m.ID()) })
	return &rogue{Mesh: m, t: t, node: n}
}

func (r *rogue) offer(id, manifest string) {
	game := delta.Game{ID: id, Name: id, Version: "20250101", Downloaded: true, Manifest: manifest, Availability: delta.Ready}
	fixture.Must(r.t, r.Announce([]delta.Game{game}, delta.Presence{}))
}

func (r *rogue) open() network.Stream {
	stream, err := r.Open(r.t.Context(), r.node.mesh.ID(), chunk.ID)
	fixture.Must(r.t, err)
	return stream
}

// drain joins a swarm with nothing, accepts every offer, and returns all bytes that come until all
// chunks have been sent or withdrawn.
func (r *rogue) drain(id string, manifest *content.Manifest, sizes []int32) []byte {
	request := chunk.Request{Type: chunk.TypeJoin, Game: id, Manifest: content.Sum(manifest.Encode()), Link: 1}
	control, data := r.open(), r.open()
	defer control.Reset()
	_, err := chunk.Ask(control, request)
	fixture.Must(r.t, err)
	request.Type = chunk.TypeData
	_, err = chunk.Ask(data, request)
	fixture.Must(r.t, err)
	settled := make(chan []byte, 2*len(sizes))
	go func() {
		for update, err := chunk.ReadUpdate(control, len(sizes)); err == nil; update, err = chunk.ReadUpdate(control, len(sizes)) {
			for range update.Lack {
				settled <- nil
			}
			if update.Type == chunk.TypeOffer {
				_ = wire.WriteJSON(control, chunk.Update{Type: chunk.TypeAnswer, Chunks: update.Chunks})
			}
		}
	}()
	go func() {
		for number, err := wire.ReadUvarint(data); err == nil; number, err = wire.ReadUvarint(data) {
			received := make([]byte, 1+sizes[number]) // after the 0 that says "not compressed", as these are too short to be
			_, _ = io.ReadFull(data, received)
			settled <- received[1:]
		}
	}()
	var all []byte
	for range sizes {
		all = append(all, <-settled...)
	}
	return all
}

func manifestOf(files ...string) *content.Manifest {
	manifest := &content.Manifest{}
	for i := 0; i < len(files); i += 2 {
		chunks, _ := content.Split(strings.NewReader(files[i+1]))
		manifest.Files = append(manifest.Files, content.File{Path: files[i], Chunks: chunks})
	}
	return manifest
}

func TestLocalAndReservedFilesAreNeverServedWhateverIsAsked(t *testing.T) {
	t.Parallel()
	const secret = "my-savegame"
	n := startNode(t, Config{})
	shareTree(t, n, "q3", fixture.Tree{
		"a.cfg": "public-data", "version.ini": "20250101", "local/version.ini": "2", "local/save": secret, ".lanspread.json": secret, ".local.backup/save": secret,
	})
	r, real := startRogue(t, n, nil), manifestOf("a.cfg", "public-data", "version.ini", "20250101")
	name := content.Sum(real.Encode())
	if encoded, _, err := chunk.FetchManifest(r.open(), "q3", name); err != nil || !bytes.Equal(encoded, real.Encode()) {
		t.Fatalf("the manifest lists more than the shared files: %q, %v", encoded, err)
	}
	for _, request := range []chunk.Request{
		{Game: "q3", Manifest: content.Sum(manifestOf("local/save", secret, "version.ini", "20250101").Encode())},
		{Game: "q3", Manifest: content.Sum([]byte(secret))},
		{Game: "q3/local", Manifest: content.Sum(manifestOf("save", secret, "version.ini", "2").Encode())},
		{Game: "../q3", Manifest: name},
		{Game: "q3"},
	} {
		for _, request.Type = range []string{chunk.TypeManifest, chunk.TypeJoin, "file"} {
			if reply, err := chunk.Ask(r.open(), request); err != nil || reply.Refused != chunk.NotOffered {
				t.Errorf("%+v: got %+v, %v", request, reply, err)
			}
		}
	}

	// Even a shared file that turns into the save, unseen by the scanner, gives nothing away.
	defer n.commands.Library().Hold("q3").Release()
	fixture.Must(t, os.Remove(filepath.Join(folderOf(n, "q3"), "a.cfg")))
	fixture.Must(t, os.Link(filepath.Join(folderOf(n, "q3"), "local", "save"), filepath.Join(folderOf(n, "q3"), "a.cfg")))
	if sent := r.drain("q3", real, []int32{11, 8}); string(sent) != "20250101" {
		t.Errorf("the node sent %q", sent)
	}
}

func TestAManifestWithAPathThatLeadsOutIsRefused(t *testing.T) {
	t.Parallel()
	for path, cause := range map[string]string{"../evil": "leads out", "/tmp/evil": "absolute", "local/save": "reserved", `..\evil`: "backslash"} {
		n, encoded := startNode(t, Config{}), manifestOf(path, "evil", "version.ini", "20250101").Encode()
		r := startRogue(t, n, func(_ chunk.Request, stream network.Stream) { _ = chunk.SendManifest(stream, encoded, nil) })
		r.offer("q3", content.Sum(encoded).String())
		if _, err := n.Get(t.Context(), "q3", GetOptions{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", path, err)
		}
		fixture.Same(t, n.Status().GamesDir, fixture.Tree{})
	}
}

// badSource claims to hold a whole game and offers its first chunk, for which it sends what send does.
func badSource(manifest *content.Manifest, send func(io.Writer), onUpdate func(chunk.Update)) func(chunk.Request, network.Stream) {
	return func(request chunk.Request, stream network.Stream) {
		switch request.Type {
		case chunk.TypeManifest:
			_ = chunk.SendManifest(stream, manifest.Encode(), nil)
		case chunk.TypeData:
			send(stream)
		case chunk.TypeJoin:
			_ = chunk.Answer(stream, chunk.Reply{Whole: true})
			_ = wire.WriteJSON(stream, chunk.Update{Type: chunk.TypeOffer, Chunks: []int{0}})
			for update, err := chunk.ReadUpdate(stream, 1000); err == nil; update, err = chunk.ReadUpdate(stream, 1000) {
				onUpdate(update)
			}
		}
	}
}

func TestADownloadOutlivesASourceThatLiesOrFallsSilent(t *testing.T) {
	t.Parallel()
	tree := fixture.Tree{"q3.eti": fixture.Random(1, 2<<20), "version.ini": "20250101"}
	manifest := manifestOf("q3.eti", tree["q3.eti"], "version.ini", "20250101")
	wrong := make([]byte, 2+manifest.Files[0].Chunks[0].Size) // chunk 0, not compressed
	for name, c := range map[string]struct {
		sent  []byte
		until string
	}{"wrong bytes": {wrong, chunk.TypeBad}, "half a chunk": {wrong[:1000], chunk.TypeAnswer}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n, reached := startNode(t, Config{}), make(chan struct{})
			reach := sync.OnceFunc(func() { close(reached) })
			startRogue(t, n, badSource(manifest, func(w io.Writer) { _, _ = w.Write(c.sent) }, func(update chunk.Update) {
				if update.Type == c.until && len(update.Chunks) == 1 {
					reach()
				}
			})).offer("q3", content.Sum(manifest.Encode()).String())
			done := make(chan error, 1)
			go func() {
				_, err := n.Get(t.Context(), "q3", GetOptions{Wait: time.Minute})
				done <- err
			}()
			<-reached
			shareTree(t, startNode(t, Config{}, n), "q3", tree)
			fixture.Must(t, <-done)
			fixture.Same(t, folderOf(n, "q3"), tree)
		})
	}
}

func TestTheLaneGivesNothingToAnOutsiderOfTheParty(t *testing.T) {
	t.Parallel()
	n := startNode(t, Config{Party: "open sesame"})
	name, _ := content.ParseHash(shareTree(t, n, "q3", fixture.Tree{"version.ini": "20250101"}).Manifest)
	key, err := identity.Load(t.TempDir())
	fixture.Must(t, err)
	outsider, err := tcplane.Listen(key, loopback, 0)
	fixture.Must(t, err)
	defer outsider.Close()
	var conn net.Conn
	fixture.Await(t, "a connection to the lane", func() bool {
		conn, err = outsider.Dial(t.Context(), n.mesh.ID(), tcplane.Target{To: netip.AddrPortFrom(loopback, uint16(n.lane.Port()))})
		return err == nil
	})
	defer conn.Close()
	if reply, err := chunk.Ask(conn, chunk.Request{Type: chunk.TypeManifest, Game: "q3", Manifest: name}); err == nil {
		t.Errorf("the outsider was answered: %+v", reply)
	}
}

func TestSilentStreamsDoNotStarveOtherPeers(t *testing.T) {
	t.Parallel()
	seed, tree := startNode(t, Config{}), fixture.Tree{"q3.eti": fixture.Random(1, 2<<20), "version.ini": "20250101"}
	name, _ := content.ParseHash(shareTree(t, seed, "q3", tree).Manifest)
	r := startRogue(t, seed, nil)
	_, err := chunk.Ask(r.open(), chunk.Request{Type: chunk.TypeJoin, Game: "q3", Manifest: name})
	fixture.Must(t, err)
	for range 100 {
		_, _ = r.open().Write([]byte{0x7f}) // a request that never ends; most are turned away
	}
	n := startNode(t, Config{}, seed)
	_, err = n.Get(t.Context(), "q3", GetOptions{})
	fixture.Must(t, err)
	fixture.Same(t, folderOf(n, "q3"), tree)
}
