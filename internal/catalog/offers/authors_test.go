package offers

import (
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/crypto"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/library"
	"github.com/lanspread/lanspread/internal/folder/seal"
	"github.com/lanspread/lanspread/protocols/delta"
)

type author struct {
	key   crypto.PrivKey
	start seal.Start
}

func newAuthor(start seal.Start) author {
	key, _, _ := crypto.GenerateEd25519Key(nil)
	return author{key, start}
}

func (a author) made(word, version string, serial int64) library.Game {
	game := local(word, version)
	game.Seal = fixture.Value(seal.Sign(a.key, "g", game.Manifest, seal.Statement{Serial: serial, Start: a.start}))
	return game
}

func roomOf(games ...library.Game) (told []delta.Game) {
	for _, game := range games {
		told = append(told, Summary(game, Fetch{}, true))
	}
	return told
}

func holding(policy Policy, here library.Game) Policy {
	policy.Local = func(string) library.Game { return here }
	return policy
}

func TestOnlyTheAuthorUpdatesAGame(t *testing.T) {
	owner, modder, heir := newAuthor(seal.Fresh), newAuthor(seal.Fork), newAuthor(seal.Heir)
	first, patch, mod := owner.made("1", older, 1), owner.made("2", newer, 2), modder.made("m", newer, 9)
	forged := local("f", newer)
	forged.Seal = patch.Seal
	freed := library.Game{Installed: true, Freed: folder.FreedEdition{Version: older, Manifest: first.Manifest, Seal: first.Seal}}
	naming := anyGame
	naming.Named = func(string) string { return newer }
	for name, c := range map[string]struct {
		policy Policy
		here   library.Game
		room   []library.Game
		want   string
	}{
		"the author's patch, among mods":      {anyGame, first, []library.Game{mod, mod, patch}, "2"},
		"the same after free":                 {anyGame, freed, []library.Game{mod, mod, patch}, "2"},
		"a patch under the same version":      {anyGame, first, []library.Game{owner.made("2", older, 2)}, "2"},
		"a patch that another has signed too": {anyGame, first, []library.Game{modder.made("2", newer, 1), modder.made("2", newer, 1), patch}, "2"},
		"the author's earlier edition":        {anyGame, patch, []library.Game{owner.made("1", dateIn(0), 1)}, ""},
		"a mod":                               {anyGame, first, []library.Game{mod}, ""},
		"a later date without an author":      {anyGame, first, []library.Game{local("e", newer)}, ""},
		"a borrowed seal":                     {anyGame, first, []library.Game{forged}, ""},
		"a mod of an ETI package":             {anyGame, local("e", older), []library.Game{mod}, ""},
		"the next of a game without a seal":   {anyGame, local("e", older), []library.Game{heir.made("h", newer, 1)}, "h"},
		"a mod that the organiser has signed": {signing(mod.Manifest, newer), first, []library.Game{mod, patch}, "m"},
		"a version that the catalog names":    {naming, first, []library.Game{mod}, "m"},
	} {
		best := holding(c.policy, c.here).For(room(roomOf(c.room...)...), "g")[0]
		if got := best.Updates(Held(c.here)); got != (c.want != "") || got && best.Manifest != build(c.want) {
			t.Errorf("%s: the best is %+v, and updates: %v", name, best, got)
		}
	}
}

func TestANewcomerGetsTheLineThatTheRoomPlays(t *testing.T) {
	owner, modder := newAuthor(seal.Fresh), newAuthor(seal.Fork)
	first, patch, mod := owner.made("1", older, 1), owner.made("2", newer, 2), modder.made("m", dateIn(0), 9)
	for name, c := range map[string]struct {
		room []library.Game
		want library.Game
	}{
		"a fork loses a tie":            {[]library.Game{first, mod}, first},
		"a fork that most have chosen":  {[]library.Game{first, mod, mod}, mod},
		"a patch counts with its line":  {[]library.Game{first, first, patch, mod, mod}, patch},
		"an ETI package against a fork": {[]library.Game{local("e", older), mod}, local("e", older)},
	} {
		told := roomOf(c.room...)
		if got := anyGame.For(room(told...), "g")[0]; got.Manifest != c.want.Manifest || got.Seal != c.want.Seal {
			t.Errorf("%s: got %+v", name, got)
		}
		for pc, here := range c.room {
			offered := holding(anyGame, here).For(room(slices.Delete(slices.Clone(told), pc, pc+1)...), "g")
			isOdd := here.Seal.Line() != c.want.Seal.Line()
			if got := RivalsOf(here, offered).RoomBuild; !offered[0].Updates(here) && (got == c.want.Manifest) != isOdd {
				t.Errorf("%s: PC %d names %s as the room's", name, pc, got)
			}
		}
	}
}
