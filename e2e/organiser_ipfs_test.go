package e2e

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ipfs/boxo/bitswap"
	"github.com/ipfs/boxo/bitswap/network/bsnet"
	"github.com/ipfs/boxo/blockservice"
	"github.com/ipfs/boxo/blockstore"
	"github.com/ipfs/boxo/files"
	"github.com/ipfs/boxo/ipld/merkledag"
	unixfile "github.com/ipfs/boxo/ipld/unixfs/file"
	"github.com/ipfs/go-cid"
	"github.com/ipfs/go-datastore"
	dssync "github.com/ipfs/go-datastore/sync"
	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// boxoClient returns a stock Bitswap client that is connected to addr. It ends with its process.
func boxoClient(addr string) (blockservice.BlockService, error) {
	target, err := peer.AddrInfoFromString(addr)
	if err != nil {
		return nil, err
	}
	h, err := libp2p.New(libp2p.NoListenAddrs)
	if err != nil {
		return nil, err
	}
	store := blockstore.NewBlockstore(dssync.MutexWrap(datastore.NewMapDatastore()))
	exchange := bitswap.New(context.Background(), bsnet.NewFromIpfsHost(h), nil, store)
	return blockservice.New(store, exchange), h.Connect(context.Background(), *target)
}

type boxoGetJob struct{ Addr, CID, Dir string }

// boxoGet is `ipfs get`.
var boxoGet = lab.NewFunc("boxo-get", func(job boxoGetJob) (any, error) {
	ctx := context.Background()
	blocks, err := boxoClient(job.Addr)
	if err != nil {
		return nil, err
	}
	dag := merkledag.NewDAGService(blocks)
	root, err := dag.Get(ctx, cid.MustParse(job.CID))
	if err != nil {
		return nil, err
	}
	folder, err := unixfile.NewUnixfsFile(ctx, dag, root)
	if err != nil {
		return nil, err
	}
	return nil, files.WriteTo(folder, job.Dir)
})

type boxoProbeJob struct {
	Addr string
	CIDs []cid.Cid
	// Expect is how many blocks to wait for. Then Linger is the time that the others get.
	Expect int
	Linger time.Duration
}

// boxoProbe asks for blocks, and returns those that came.
var boxoProbe = lab.NewFunc("boxo-probe", func(job boxoProbeJob) (got []cid.Cid, err error) {
	blocks, err := boxoClient(job.Addr)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	arriving := blocks.GetBlocks(ctx, job.CIDs)
	for range job.Expect {
		got = append(got, (<-arriving).Cid())
	}
	time.AfterFunc(job.Linger, cancel)
	for block := range arriving {
		got = append(got, block.Cid())
	}
	return got, nil
})

func TestAStockBitswapClientRebuildsAGameFromItsCID(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, client := lan.Node("seed", "--ipfs"), lan.Host("client")
	game := lab.Assorted(1, 30, 6*lab.MiB)
	for i := range 1000 { // enough for a HAMT
		game[fmt.Sprintf("maps/%0240d", i)] = fmt.Append(nil, i%10)
	}
	seed.Share("doom", game.With("local/save.dat", []byte("a save")))
	root := strings.TrimSpace(seed.Run("export", "doom").OK())

	seed.Restart() // the CID must resolve with no further export
	boxoGet.Call(client, boxoGetJob{stockAddr(t, seed, "/quic-v1/"), root, client.Path("doom")})
	lab.SameFiles(t, game, client.Path("doom"))
	if _, err := os.Stat(client.Path("doom", "local")); err == nil {
		t.Error("local/ was exported")
	}
	if again := lab.JSON[node.ExportResult](seed, "export", "doom"); again.CID != root {
		t.Errorf("the root was %s, and is now %s", root, again.CID)
	}
}

func TestBitswapServesNothingButGamesOnOffer(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, client := lan.Host("seed").NewNode(), lan.Host("client")
	game := func(text string) lab.Files { return lab.Files{"data": []byte(text)}.Version("20260101") }
	seed.Share("doom", game("shared").With("local/save.dat", []byte("a save")))
	seed.Share("removed", game("removed"))
	seed.Share("private", game("not in the catalog"))
	lab.Check(t, os.WriteFile(seed.Path("catalog.json"), []byte(`[{"id":"doom"},{"id":"removed"}]`), 0o600))
	seed.Start("--ipfs", "--catalog", seed.Path("catalog.json"))
	seed.Run("export", "private").Exits(1, "catalog")
	seed.Run("export", "doom").OK()
	removedRoot := cid.MustParse(lab.JSON[node.ExportResult](seed, "export", "removed").CID)
	seed.Run("remove", "removed", "--yes").OK()

	wants := []cid.Cid{removedRoot}
	for _, text := range []string{"a save", "removed", "not in the catalog", "shared"} {
		wants = append(wants, content.Sum([]byte(text)).CID())
	}
	got := boxoProbe.Call(client, boxoProbeJob{stockAddr(t, seed, "/tcp/"), wants, 1, 2 * time.Second})
	if !slices.Equal(got, wants[len(wants)-1:]) {
		t.Errorf("of %v it got %v, want the last alone", wants, got)
	}
}

func TestBitswapGivesNoBlockToAnOutsiderOrWithoutTheFlag(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	client := lan.Host("client")
	open, private, plain := lan.Node("open", "--ipfs"), lan.Node("private", "--ipfs", "--party", "a passphrase"), lan.Node("plain")
	game := lab.Package(1, lab.KiB)
	for _, n := range []*lab.Node{open, private, plain} {
		n.Share("doom", game)
		n.AwaitIndexed("doom")
	}
	root := lab.JSON[node.ExportResult](private, "export", "doom").CID
	wants := []cid.Cid{cid.MustParse(root), content.Sum(game[lab.PackageFile]).CID()}

	// The time is past that for which a node holds a stream while its peer may still prove the passphrase.
	probes := map[*lab.Node]*lab.Process{}
	for _, n := range []*lab.Node{private, plain} {
		probes[n] = boxoProbe.Start(client, boxoProbeJob{stockAddr(t, n, "/quic-v1/"), wants, 0, 8 * time.Second})
	}
	// The same request succeeds at a node that is open, though the root was exported on another.
	boxoProbe.Call(client, boxoProbeJob{stockAddr(t, open, "/quic-v1/"), wants, len(wants), 0})
	for n, probe := range probes {
		if got := lab.Decode[[]cid.Cid](probe.Wait()); len(got) > 0 {
			t.Errorf("%s gave %v", n.Name, got)
		}
	}
	const sent = "lanspread_bitswap_sent_bytes_total"
	lab.Await(t, "the open node counts what it has sent", func() bool { return open.Metric(sent) >= lab.KiB })
	if counted := private.Metric(sent); counted > 0 {
		t.Errorf("the private node counts %v bytes sent", counted)
	}
}
