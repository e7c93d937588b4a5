package signed

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func keyOf(name string) crypto.PrivKey {
	seed := content.Sum([]byte(name))
	key, _, err := crypto.GenerateEd25519Key(bytes.NewReader(seed[:]))
	return fixture.Value(key, err)
}

func idOf(name string) peer.ID { return fixture.Value(peer.IDFromPrivateKey(keyOf(name))) }

func game(id, version string) Game {
	return Game{ID: id, Version: version, Manifest: content.Sum([]byte(id + version))}
}

func listOf(signer string, serial int64, games ...Game) *List {
	return fixture.Value(seal(keyOf(signer), serial, games))
}

// open starts the Keeper of a named node, which trusts the node named "organiser".
func open(dir, name string, edits ...func(*Config)) *Keeper {
	config := Config{Dir: dir, Key: keyOf(name), Trusted: idOf("organiser"), Log: slog.New(slog.DiscardHandler), OnChange: func(*List) {}}
	for _, edit := range edits {
		edit(&config)
	}
	return fixture.Value(Open(config))
}

func trustNobody(c *Config) { c.Trusted = "" }

func TestAListOfFormat1IsStillRead(t *testing.T) {
	k := open("testdata/format1", "guest")
	want := []Game{game("doom", "20260101"), game("quake", "1.32")}
	if lists := k.Lists(); len(lists) != 1 || lists[0].Serial != 1767225600000 || !slices.Equal(lists[0].Games, want) {
		t.Fatalf("read %+v", lists)
	}
}

func TestNoByteOfAListCanBeChanged(t *testing.T) {
	encoded := listOf("organiser", 7, game("doom", "20260101")).encoded
	for at := range encoded {
		changed := slices.Clone(encoded)
		changed[at] ^= 1
		if list, err := decode(changed); err == nil {
			t.Errorf("with byte %d changed it reads as %+v", at, list)
		}
	}
}

func TestWhatACarrierAddsIsNotPassedOn(t *testing.T) {
	encoded := listOf("organiser", 7, game("doom", "20260101")).encoded
	const unknownField = "\x7a\x03pad"
	if got := fixture.Value(decode(append(slices.Clone(encoded), unknownField...))); !bytes.Equal(got.encoded, encoded) {
		t.Errorf("it would be passed on as %q", got.encoded)
	}
}

func manyGames(count int) (games []Game) {
	for i := range count {
		games = append(games, game(fmt.Sprintf("%064d", i), strings.Repeat("v", 32)))
	}
	return games
}

func TestTheLargestLibraryCanBeSigned(t *testing.T) {
	games := manyGames(maxGames)
	if got, _ := listOf("organiser", 1, games...).Find(games[9876].ID); got != games[9876] {
		t.Errorf("found %+v", got)
	}
}

func TestAWellSignedListIsStillChecked(t *testing.T) {
	doom, quake := game("doom", "1"), game("quake", "1")
	for words, signed := range map[string]payload{
		"update lanspread":   {Format: 2, Serial: 1},
		"serial, 0,":         {Format: 1},
		"out of range":       {Format: 1, Serial: maxSerial + 1},
		"not a game ID":      {Format: 1, Serial: 1, Games: []Game{game("../x", "1")}},
		"repeated":           {Format: 1, Serial: 1, Games: []Game{doom, doom}},
		"out of order":       {Format: 1, Serial: 1, Games: []Game{quake, doom}},
		"no manifest":        {Format: 1, Serial: 1, Games: []Game{{ID: "doom"}}},
		"control characters": {Format: 1, Serial: 1, Games: []Game{game("doom", "1\x1b[2J")}},
		"limit is 10000":     {Format: 1, Serial: 1, Games: manyGames(maxGames + 1)},
		"limit is 2097152":   {Format: 1, Serial: 1, Games: []Game{game("doom", strings.Repeat("1", maxSize))}},
	} {
		_, err := decode(fixture.Value(form.Seal(signed, keyOf("organiser"))))
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want an error with %q, got %v", words, err)
		}
	}
}

// FuzzDecode also signs its input, since anyone can make a key and so reach the parser behind the signature.
func FuzzDecode(f *testing.F) {
	f.Add(fixture.Value(os.ReadFile(open("testdata/format1", "guest").folder.path(idOf("organiser")))))
	f.Add(fixture.Value(json.Marshal(payload{Format: 1, Serial: 1, Games: []Game{game("doom", "1")}})))
	key := keyOf("stranger")
	f.Fuzz(func(t *testing.T, data []byte) {
		sealed, _ := form.Seal(json.RawMessage(data), key) // it fails for what is no JSON
		for _, encoded := range [][]byte{data, sealed} {
			list, err := decode(encoded)
			if err != nil {
				continue
			}
			for _, want := range fixture.Value(decode(list.encoded)).Games {
				if got, _ := list.Find(want.ID); got != want {
					t.Fatalf("found %+v for %+v", got, want)
				}
			}
		}
	})
}
