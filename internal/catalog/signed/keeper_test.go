package signed

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/lanspread/lanspread/internal/base/fixture"
)

func wantRule(t *testing.T, k *Keeper, want Game) {
	t.Helper()
	if manifest, version, ruled := k.Edition(want.ID); !ruled || manifest != want.Manifest || version != want.Version {
		t.Fatalf("%s: got version %q, manifest %q, ruled %v; want %+v", want.ID, version, manifest, ruled, want)
	}
}

func serialOf(k *Keeper, signer string) int64 {
	for _, list := range k.Lists() {
		if list.Signer == idOf(signer) {
			return list.Serial
		}
	}
	return 0
}

func setClock(k *Keeper, ahead time.Duration) {
	k.now = func() time.Time { return time.Now().Add(ahead) }
}

func TestNothingIsAllowedBeforeTheFirstList(t *testing.T) {
	k := open(t.TempDir(), "guest")
	k.take(listOf("stranger", 1, game("doom", "evil")))
	wantRule(t, k, Game{ID: "doom"})
	k.take(listOf("organiser", 1, game("doom", "1")))
	wantRule(t, k, game("doom", "1"))
	if _, _, ruled := k.Edition("quake"); ruled || k.Waiting() {
		t.Error("a game that the list does not name is still ruled")
	}
}

func TestACarrierObeysNoList(t *testing.T) {
	k := open(t.TempDir(), "carrier", trustNobody)
	k.take(listOf("organiser", 1, game("doom", "1")))
	if _, _, ruled := k.Edition("doom"); ruled || serialOf(k, "organiser") != 1 {
		t.Errorf("ruled is %v, and it holds %+v", ruled, k.Lists())
	}
}

func TestAnOlderListNeverReplacesANewer(t *testing.T) {
	dir := t.TempDir()
	open(dir, "guest").take(listOf("organiser", 20, game("doom", "2")))
	for _, party := range []string{"", "another party"} {
		k := open(dir, "guest", func(c *Config) { c.Party = party })
		k.take(listOf("organiser", 19, game("doom", "1")))
		k.take(listOf("organiser", 20, game("doom", "1")))
		wantRule(t, k, game("doom", "2"))
	}
}

func TestSerialsRiseWhenTheClockGoesBack(t *testing.T) {
	dir := t.TempDir()
	first := fixture.Value(open(dir, "organiser").Sign([]Game{game("doom", "1")}))
	k := open(dir, "organiser")
	setClock(k, -24*time.Hour)
	if second := fixture.Value(k.Sign([]Game{game("doom", "2")})); second.Serial <= first.Serial {
		t.Errorf("serial %d follows %d", second.Serial, first.Serial)
	}
}

func TestAnOrganiserWhoLostTheListAndTheTimeStillHasTheLastWord(t *testing.T) {
	lost := fixture.Value(open(t.TempDir(), "organiser").Sign([]Game{game("doom", "1")}))
	k := open(t.TempDir(), "organiser")
	setClock(k, -24*time.Hour)
	fixture.Value(k.Sign([]Game{game("doom", "2")}))
	k.take(lost)
	wantRule(t, k, game("doom", "2"))
	if serialOf(k, "organiser") <= lost.Serial {
		t.Error("peers would keep the lost list")
	}
}

func TestAnOrganiserRestoredFromABackupTakesTheNewerList(t *testing.T) {
	dir := t.TempDir()
	old := fixture.Value(open(dir, "organiser").Sign([]Game{game("doom", "1")}))
	k := open(dir, "organiser")
	k.take(listOf("organiser", old.Serial+1, game("doom", "2")))
	wantRule(t, k, game("doom", "2"))
}

func TestTwoPCsWithOneKeyComeToAgree(t *testing.T) {
	a, b := open(t.TempDir(), "organiser"), open(t.TempDir(), "organiser")
	fixture.Value(a.Sign([]Game{game("doom", "a")}))
	setClock(b, time.Hour)
	fixture.Value(b.Sign([]Game{game("doom", "b")}))
	for range maxOutbids + 1 {
		a.take(b.Lists()[0])
		b.take(a.Lists()[0])
	}
	wantRule(t, b, a.Lists()[0].Games[0])
}

func TestAFloodOfListsDisplacesNone(t *testing.T) {
	dir := t.TempDir()
	k := open(dir, "guest")
	k.take(listOf("early", 1))
	for i := range 3 * maxCarried {
		k.take(listOf(fmt.Sprint("stranger", i), 1))
	}
	k.take(listOf("organiser", 1, game("doom", "1")))
	k = open(dir, "guest")
	wantRule(t, k, game("doom", "1"))
	if serialOf(k, "early") != 1 {
		t.Error("the list that came first is gone")
	}

	setClock(k, tenure+time.Hour)
	k.take(listOf("next party", 1))
	files := fixture.Value(os.ReadDir(filepath.Join(dir, "open")))
	if serialOf(k, "next party") != 1 || len(k.Lists()) != maxCarried+1 || len(files) != maxCarried+1 {
		t.Errorf("a week on it holds %d lists in %d files, the new one at serial %d", len(k.Lists()), len(files), serialOf(k, "next party"))
	}
}

func TestAStrangerWhoSignsInALoopIsMadeToWait(t *testing.T) {
	k, start := open(t.TempDir(), "guest"), time.Now()
	k.now = func() time.Time { return start }
	k.take(listOf("stranger", 1))
	if k.take(listOf("stranger", 2)) {
		t.Error("it was taken at once")
	}
	start = start.Add(carryPause)
	if !k.take(listOf("stranger", 2)) {
		t.Error("it was not taken after the pause")
	}
}

func TestAListCarriedInAPrivatePartyStaysThere(t *testing.T) {
	dir := t.TempDir()
	in := func(party string) *Keeper {
		return open(dir, "carrier", trustNobody, func(c *Config) { c.Party = party })
	}
	in("secret").take(listOf("organiser", 1))
	for party, want := range map[string]int64{"secret": 1, "other": 0, "": 0} {
		if got := serialOf(in(party), "organiser"); got != want {
			t.Errorf("in party %q it holds serial %d, want %d", party, got, want)
		}
	}
}

func TestADamagedFileAllowsNothingUntilTheListComesAgain(t *testing.T) {
	dir, list := t.TempDir(), listOf("organiser", 1, game("doom", "1"))
	k := open(dir, "guest")
	k.take(list)
	if err := os.Truncate(k.folder.path(list.Signer), 50); err != nil {
		t.Fatal(err)
	}
	k = open(dir, "guest")
	wantRule(t, k, Game{ID: "doom"})
	k.take(list)
	wantRule(t, open(dir, "guest"), game("doom", "1"))
}

func TestWithNoDiskAListIsObeyedButNotSigned(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	k := open(file, "guest")
	if _, err := k.Sign([]Game{game("doom", "1")}); err == nil || len(k.Lists()) > 0 {
		t.Errorf("Sign gave %v, and %d lists are on offer", err, len(k.Lists()))
	}
	k.take(listOf("organiser", 1, game("doom", "1")))
	wantRule(t, k, game("doom", "1"))
}
