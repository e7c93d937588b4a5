package signed

import (
	"errors"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/internal/lan/signedset"
)

type noStorage struct{}

func (noStorage) Load(string) ([]byte, error) { return nil, nil }
func (noStorage) Save(string, []byte) error   { return nil }

// start runs a Keeper on a real mesh on loopback.
func start(t *testing.T, name, transport string, peers []string, edits ...func(*Config)) (*Keeper, *mesh.Mesh) {
	m := fixture.Value(mesh.New(mesh.Config{
		Key: keyOf(name), ListenIP: netip.MustParseAddr("127.0.0.1"), Transport: transport, Peers: peers, Storage: noStorage{},
	}))
	t.Cleanup(func() { _ = m.Close() })
	k := open(t.TempDir(), name, edits...)
	k.OnChange = func(*List) { m.Sets().Spread() }
	m.Sets().Add(signedset.Lists, k.Set())
	fixture.Must(t, m.Start(0))
	return k, m
}

// The two ends share no transport, so they can have no session.
func TestEachNewListCrossesALineOfPeers(t *testing.T) {
	t.Parallel()
	_, carrier := start(t, "carrier", "auto", nil, trustNobody)
	organiser, _ := start(t, "organiser", "tcp", carrier.Addrs())
	guest, _ := start(t, "guest", "quic", carrier.Addrs())
	for _, version := range []string{"1", "2"} {
		list := fixture.Value(organiser.Sign([]Game{game("doom", version)}))
		fixture.Await(t, "list "+version, func() bool { return serialOf(guest, "organiser") == list.Serial })
		wantRule(t, guest, game("doom", version))
	}
}

func TestAListIsJudgedByItsSignatureAndNotByItsEntry(t *testing.T) {
	k := open(t.TempDir(), "guest")
	k.take(listOf("organiser", 2, game("doom", "2")))
	for _, sent := range []*List{listOf("organiser", 1, game("doom", "1")), listOf("stranger", 9, game("doom", "9"))} {
		fixture.Must(t, k.takeEncoded(signedset.KeyOf(idOf("organiser")), sent.encoded, time.Now()))
		wantRule(t, k, game("doom", "2"))
	}
}

func TestAListThatCannotBeReadIsNotReplacedByAnOlder(t *testing.T) {
	dir, newer := t.TempDir(), listOf("organiser", 20, game("doom", "2"))
	k := open(dir, "guest")
	k.take(newer)
	path := k.folder.path(newer.Signer)
	fixture.Must(t, errors.Join(os.Rename(path, path+".away"), os.Mkdir(path, 0o700)))
	guest, organiser := open(dir, "guest"), open(dir, "organiser")
	if _, err := organiser.Sign([]Game{game("doom", "3")}); err == nil {
		t.Error("a list was signed over one that cannot be read")
	}
	fixture.Must(t, errors.Join(os.Remove(path), os.Rename(path+".away", path)))
	guest.take(listOf("organiser", 19, game("doom", "1")))
	wantRule(t, guest, game("doom", "2"))
	wantRule(t, open(dir, "guest"), game("doom", "2"))
}
