package offers

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/protocols/delta"
)

const (
	older, newer = "20250101", "20250202"
	year         = 365 * 24 * time.Hour
)

func dateIn(wait time.Duration) string { return time.Now().Add(wait).Format(folder.DateLayout) }

// A build is named by a word.
func build(word string) content.Hash { return content.Sum([]byte(word)) }

func local(word, version string) library.Game {
	return library.Game{ID: "g", Manifest: build(word), Version: version, Downloaded: true}
}

// These return what a real peer says of the game g.

func holds(word, version string) delta.Game { return Summary(local(word, version), Fetch{}, true) }

func fetches(word, version string) delta.Game {
	return Summary(library.Game{ID: "g"}, Fetch{Manifest: build(word), Version: version}, true)
}

func changed(word, version string, change func(*library.Game)) delta.Game {
	game := local(word, version)
	change(&game)
	return Summary(game, Fetch{}, true)
}

func busy(game *library.Game)    { game.Busy = true }
func damaged(game *library.Game) { game.Damaged = true }

func room(games ...delta.Game) (peers []mesh.Peer) {
	for i, game := range games {
		peers = append(peers, mesh.Peer{ID: peer.ID(fmt.Sprint("pc", i)), Games: map[string]delta.Game{"g": game}})
	}
	return peers
}

var anyGame = Policy{
	InCatalog: func(string) bool { return true },
	Signed:    func(string) (content.Hash, string, bool) { return content.Hash{}, "", false },
	Named:     func(string) string { return "" },
	Local:     func(string) library.Game { return library.Game{} },
}

func signing(manifest content.Hash, version string) Policy {
	policy := anyGame
	policy.Signed = func(string) (content.Hash, string, bool) { return manifest, version, true }
	return policy
}

func manifests(offered []Offer) (names []content.Hash) {
	for _, offer := range offered {
		names = append(names, offer.Manifest)
	}
	return names
}

func TestRanking(t *testing.T) {
	updating := Summary(local("a", older), Fetch{Manifest: build("b"), Version: newer}, true)
	for name, c := range map[string]struct {
		room []delta.Game
		want []string
	}{
		"a newer version beats more holders":  {[]delta.Game{holds("a", older), holds("a", older), holds("b", newer)}, []string{"b", "a"}},
		"more holders decide within one":      {[]delta.Game{holds("a", newer), holds("b", newer), holds("b", newer)}, []string{"b", "a"}},
		"a busy holder counts":                {[]delta.Game{holds("a", newer), holds("b", newer), changed("b", newer, busy)}, []string{"b", "a"}},
		"then more fetchers":                  {[]delta.Game{holds("a", newer), holds("b", newer), fetches("b", newer)}, []string{"b", "a"}},
		"a whole build beats a newer part":    {[]delta.Game{holds("a", older), fetches("b", newer), fetches("b", newer)}, []string{"a", "b"}},
		"among parts, the newer leads":        {[]delta.Game{fetches("a", older), fetches("a", older), fetches("b", newer)}, []string{"b", "a"}},
		"a damaged copy is a part":            {[]delta.Game{holds("a", older), changed("b", newer, damaged)}, []string{"a", "b"}},
		"a date beats other text":             {[]delta.Game{holds("a", "9.9"), holds("b", older)}, []string{"b", "a"}},
		"one holder cannot inflate a version": {[]delta.Game{holds("a", dateIn(0)), holds("a", older), holds("b", newer)}, []string{"b", "a"}},
		"a wrong clock's date comes last":     {[]delta.Game{holds("a", dateIn(year)), holds("a", dateIn(year)), holds("b", older)}, []string{"b", "a"}},
		"a few days ahead is believed":        {[]delta.Game{holds("a", dateIn(0)), holds("b", dateIn(year/50))}, []string{"b", "a"}},
		"an update under way has two builds":  {[]delta.Game{updating, holds("b", newer), holds("a", older)}, []string{"b", "a"}},
		"what is no CID is left out":          {[]delta.Game{{ID: "g", Manifest: "x", Version: newer, Availability: delta.Ready}, holds("a", older)}, []string{"a"}},
		"a game that is not shared is none":   {[]delta.Game{Summary(local("a", older), Fetch{}, false)}, nil},
	} {
		var want []content.Hash
		for _, word := range c.want {
			want = append(want, build(word))
		}
		for range 2 {
			slices.Reverse(c.room)
			peers := room(c.room...)
			if one, all := anyGame.For(peers, "g"), new(Index).All(anyGame, peers)["g"]; !slices.Equal(manifests(one), want) || !slices.Equal(manifests(all), want) {
				t.Errorf("%s: got %+v and %+v", name, one, all)
			}
		}
	}
}

func TestAnOfferNamesWhoHoldsWhat(t *testing.T) {
	named := holds("a", older)
	named.Name = "The Game"
	got := anyGame.For(room(holds("a", older), changed("a", older, busy), fetches("a", newer), named), "g")[0]
	if fmt.Sprintf("%s %s %q %q %q", got.Name, got.Version, got.Ready, got.Busy, got.Fetchers) !=
		fmt.Sprintf("The Game %s %q %q %q", older, []peer.ID{"pc0", "pc3"}, []peer.ID{"pc1"}, []peer.ID{"pc2"}) {
		t.Errorf("got %+v", got)
	}
}

func TestTheCatalogAndTheSignedListRuleOffersOut(t *testing.T) {
	peers := room(holds("a", newer), holds("b", newer), holds("b", newer))
	if got := signing(build("a"), older).For(peers, "g"); len(got) != 1 || got[0].Manifest != build("a") || !got[0].Signed || got[0].Version != older {
		t.Errorf("with a signed build: %+v", got)
	}
	if got := new(Index).All(signing(content.Hash{}, ""), peers); len(got) != 0 {
		t.Errorf("before the list has arrived: %+v", got)
	}
	if got := new(Index).All(Policy{InCatalog: func(string) bool { return false }, Signed: anyGame.Signed}, peers); len(got) != 0 {
		t.Errorf("outside the catalog: %+v", got)
	}
}

func TestUpdates(t *testing.T) {
	for name, c := range map[string]struct {
		policy Policy
		offer  delta.Game
		here   library.Game
		want   bool
	}{
		"a newer version":                   {anyGame, holds("b", newer), local("a", older), true},
		"an older one":                      {anyGame, holds("b", older), local("a", newer), false},
		"another build of the same":         {anyGame, holds("b", newer), local("a", newer), false},
		"the same build under a later date": {anyGame, holds("a", newer), local("a", older), false},
		"a newer one that nobody has whole": {anyGame, fetches("b", newer), local("a", older), false},
		"a misdated one":                    {anyGame, holds("b", dateIn(year)), local("a", older), false},
		"a sound date for a misdated one":   {anyGame, holds("b", dateIn(0)), local("a", dateIn(year)), true},
		"the signed one, though older":      {signing(build("b"), older), holds("b", older), local("a", newer), true},
		"the signed one, though misdated":   {signing(build("b"), dateIn(year)), holds("b", older), local("a", newer), true},
		"the signed one, before hashing":    {signing(build("b"), older), holds("b", older), library.Game{Version: older, Downloaded: true}, false},
	} {
		if got := c.policy.For(room(c.offer), "g")[0].Updates(c.here); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestOneWrongClockMisleadsNobody(t *testing.T) {
	for name, c := range map[string]struct {
		skews []time.Duration
		// dating and judging are how far from this PC's clock the two are done.
		dating, judging time.Duration
	}{
		"alone":                  {nil, 0, 0},
		"one peer is far ahead":  {[]time.Duration{0, 50 * year}, 0, 0},
		"one peer is far behind": {[]time.Duration{0, -50 * year}, 0, 0},
		"this PC is behind":      {[]time.Duration{year, year}, year, year},
		"this PC is ahead":       {[]time.Duration{-year, -year}, -year, 0},
		"two PCs disagree":       {[]time.Duration{year}, 0, year},
	} {
		var peers []mesh.Peer
		for _, skew := range c.skews {
			peers = append(peers, mesh.Peer{Skew: skew})
		}
		if off := RoomSkew(peers) - c.dating; off != 0 {
			t.Errorf("%s: a build is dated %v off", name, off)
		}
		if horizon := Horizon(peers); horizon.Misdated(dateIn(c.judging)) || !horizon.Misdated(dateIn(c.judging+year/2)) {
			t.Errorf("%s: the horizon is %s", name, horizon)
		}
	}
}

func TestRivals(t *testing.T) {
	hashing := library.Game{ID: "g", Version: newer, Downloaded: true}
	for name, c := range map[string]struct {
		here library.Game
		room []delta.Game
		want Rivalry
	}{
		"all agree":              {local("a", newer), []delta.Game{holds("a", newer)}, Rivalry{}},
		"the odd one out":        {local("a", newer), []delta.Game{holds("b", newer), holds("b", newer), holds("c", newer)}, Rivalry{3, build("b")}},
		"one of the many":        {local("b", newer), []delta.Game{holds("a", newer), holds("b", newer)}, Rivalry{Rivals: 1}},
		"before the download":    {library.Game{ID: "g"}, []delta.Game{holds("a", newer), holds("b", newer), holds("b", newer)}, Rivalry{Rivals: 1}},
		"the others are behind":  {local("a", newer), []delta.Game{holds("b", older), holds("b", older)}, Rivalry{}},
		"an update comes first":  {local("a", older), []delta.Game{holds("b", older), holds("b", older), holds("c", newer)}, Rivalry{}},
		"a part is no rival":     {local("a", newer), []delta.Game{fetches("b", newer), fetches("b", newer)}, Rivalry{}},
		"while this one is read": {hashing, []delta.Game{holds("b", newer)}, Rivalry{}},
	} {
		if got := RivalsOf(c.here, anyGame.For(room(c.room...), "g")); got != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestEveryPCNamesTheSameBuildAsTheRooms(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		var words []string
		var games []delta.Game
		for range 2 + random.IntN(6) {
			word := fmt.Sprint(random.IntN(3))
			words, games = append(words, word), append(games, holds(word, newer))
		}
		newcomers := anyGame.For(room(games...), "g")[0].Manifest
		for pc, word := range words {
			others := slices.Delete(slices.Clone(games), pc, pc+1)
			named := RivalsOf(local(word, newer), anyGame.For(room(others...), "g")).RoomBuild
			if named.IsZero() {
				named = build(word)
			}
			if named != newcomers {
				t.Fatalf("in the room %v, PC %d names another build than a newcomer gets", words, pc)
			}
		}
	}
}
