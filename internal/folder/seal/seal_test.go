package seal

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/human"
)

var edition = content.Sum([]byte("edition"))

func signed(t testing.TB, statement Statement) Seal {
	key, _, err := crypto.GenerateEd25519Key(nil)
	fixture.Must(t, err)
	return fixture.Value(Sign(key, "doom", edition, statement))
}

func TestASealHoldsOnlyForWhatWasSigned(t *testing.T) {
	real, other := signed(t, Statement{Name: "Zoë <b>", Serial: 7}), signed(t, Statement{Serial: 7})
	if got := Open("doom", edition, real.String()); got != real || got.Name != "Zoë <b>" {
		t.Errorf("got %+v", got)
	}
	for name, got := range map[string]Seal{
		"another game":    Open("quake", edition, real.String()),
		"another edition": Open("doom", content.Sum(nil), real.String()),
		"a higher serial": Open("doom", edition, strings.Replace(real.String(), `"serial":7`, `"serial":8`, 1)),
		"another author":  Open("doom", edition, strings.Replace(other.String(), other.Author, real.Author, 1)),
		"no seal":         Open("doom", edition, "x {}"),
	} {
		if !got.IsZero() {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestTheLongestSealOutlastsTheWireAndTheDisk(t *testing.T) {
	names := map[string]bool{}
	for i := range 100 {
		names[fmt.Sprint(i)] = true
	}
	longest := signed(t, Statement{Name: strings.Repeat("<", 500), Serial: 1 << 62, Follows: edition, Start: Fork, Sample: SampleOf(names)})
	var stored Seal
	fixture.Must(t, json.Unmarshal(fixture.Value(json.Marshal(longest)), &stored))
	if Open("doom", edition, human.Line(stored.String(), maxText)) != longest {
		t.Errorf("%d bytes came back as %+v", len(longest.String()), stored)
	}
}

func TestASampleTellsAModFromAnotherGame(t *testing.T) {
	racer := map[string]bool{"racer.exe": true, "tracks.pak": true, "readme.txt": true}
	if sample := SampleOf(racer); !sample.MostlyIn(map[string]bool{"racer.exe": true, "tracks.pak": true, "mod.dll": true}) ||
		sample.MostlyIn(map[string]bool{"chess.exe": true, "readme.txt": true}) {
		t.Errorf("the sample %q is mistaken", sample)
	}
}

func FuzzOpen(f *testing.F) {
	real := signed(f, Statement{Name: "a"})
	f.Add(real.String())
	f.Fuzz(func(t *testing.T, text string) {
		if got := Open("quake", edition, text); !got.IsZero() {
			t.Errorf("%q passes for a game that nobody signed", text)
		}
	})
}
