package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

var (
	eveningSeeds = flag.Int("evening.seeds", 3, "how many evenings are played")
	eveningSteps = flag.Int("evening.steps", 30, "how many steps each has")
)

// eveningGame saves as games do: in a new file, in its small settings, and in a large file that it ships.
const eveningGame = `#!/bin/sh
read save settings world < "%s/next-$LANSPREAD_PLAYER"
mkdir -p "saves/$LANSPREAD_PLAYER"
echo "$save" > "saves/$LANSPREAD_PLAYER/$save"
echo "$settings" >> settings.cfg
echo "$world" >> world.db
`

// wordPattern finds the words that players write. Each is written once, so it shows where those bytes have gone.
var wordPattern = regexp.MustCompile(`word-\d{4}`)

// player is one PC, with the model of what has been written on it.
type player struct {
	*lab.Node
	// folder is the player's own copy of the game, from which it may be shared.
	folder  string
	inPlace bool
	// edits are the words that were put into the folder by hand, which add ships.
	edits []string
}

// evening is three players, and the model against which their disks are checked.
type evening struct {
	t       *testing.T
	random  *rand.Rand
	players []*player
	scratch string
	// writers has, for each word, the player who wrote it. shipped has those that add has shipped.
	writers map[string]*player
	shipped map[string]bool
	done    map[string]int
}

func TestRandomEveningsLoseAndLeakNothing(t *testing.T) {
	t.Parallel()
	for seed := range *eveningSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			e := newEvening(t, uint64(seed))
			owner, guest := e.players[0], e.players[1]
			// Every evening has saves to lose, also one whose first random step removes the game.
			e.step(owner, "share")
			e.step(guest, "play")
			e.step(owner, "play")
			if e.done["play"] != 2 {
				t.Fatalf("the first two have not played: %v", e.done)
			}
			for range *eveningSteps {
				steps := []string{"share", "play", "play", "play", "edit", "drop", "update", "update", "take", "keep", "free", "remove", "restart"}
				e.step(e.players[e.random.IntN(len(e.players))], steps[e.random.IntN(len(steps))])
			}
			// Whatever has happened, the author's patch still reaches a player.
			for _, step := range []string{"edit", "share"} {
				e.step(owner, step)
			}
			guest.Run("install", theGame, "--manifest", owner.Game(theGame).Manifest).OK()
			if patch := owner.edits[len(owner.edits)-1]; !e.wordsIn(guest.GameDir(theGame, "local"), true)[patch] {
				t.Errorf("the last patch has not arrived")
			}
			e.check("the last update")
		})
	}
}

func newEvening(t *testing.T, seed uint64) *evening {
	e := &evening{
		t: t, random: rand.New(rand.NewPCG(seed, 0)), scratch: lab.TempDir(t),
		writers: map[string]*player{}, shipped: map[string]bool{}, done: map[string]int{},
	}
	lan := lab.NewLAN(t)
	for i, name := range []string{"owner", "guest", "modder"} {
		p := &player{Node: lan.Node(name, "--name", name), inPlace: (int(seed)+i)%3 != 2}
		p.folder = p.Path("own", theGame)
		lab.Files{
			"game.sh": fmt.Appendf(nil, eveningGame, e.scratch), "settings.cfg": []byte("fov 90\n"),
			"world.db": lab.Bytes(1, 300<<10), "data.pak": lab.Bytes(2, lab.MiB),
		}.Write(t, p.folder)
		lab.Check(t, os.Chmod(filepath.Join(p.folder, "game.sh"), 0o755))
		e.players = append(e.players, p)
	}
	for _, p := range e.players {
		p.AwaitPeers(len(e.players) - 1)
	}
	return e
}

func (e *evening) newWord(writer *player) string {
	word := fmt.Sprintf("word-%04d", len(e.writers))
	e.writers[word] = writer
	return word
}

// step does one thing on one PC. Most may be refused, as when nobody has the game; the checks hold either way.
func (e *evening) step(p *player, step string) {
	if step == "share" && p.Name == "guest" {
		step = "play"
	}
	result := e.do(p, step)
	e.t.Logf("%s: %s: %d %s", p.Name, step, result.Code, strings.TrimSpace(result.Stderr))
	if result.Code == 0 {
		e.done[step]++
	} else if result.Code != 1 || step == "share" {
		e.t.Fatalf("%s: %s ended with %d", p.Name, step, result.Code)
	}
	e.check(p.Name + "'s " + step)
}

func (e *evening) do(p *player, step string) (result lab.Result) {
	const wait = "--wait=1500ms"
	switch step {
	case "share":
		return e.share(p)
	case "play":
		return e.play(p, wait)
	case "edit":
		word := e.newWord(p)
		p.edits = append(p.edits, word)
		lab.Files{"patches/" + word: []byte(word), "data.pak": lab.Bytes(len(e.writers), lab.MiB)}.Write(e.t, p.folder)
	case "drop":
		if p.Game(theGame).Downloaded {
			word := e.newWord(p)
			lab.Files{word + ".txt": []byte(word)}.Write(e.t, p.GameDir(theGame))
		}
	case "update":
		return p.Run("install", theGame, "--update", wait)
	case "take":
		if offers := p.Game(theGame).Offers; len(offers) > 0 {
			return p.Run("install", theGame, "--manifest", offers[e.random.IntN(len(offers))].Manifest, wait)
		}
	case "keep":
		return p.Run("keep", theGame, []string{node.KeepMine, node.KeepUpdate}[e.random.IntN(2)])
	case "free":
		return p.Run("free", theGame, "--yes")
	case "remove":
		p.Run("uninstall", theGame, "--yes")
		return p.Run("remove", theGame, "--yes")
	case "restart":
		if e.random.IntN(2) == 0 {
			p.Kill()
		}
		p.Restart()
		p.AwaitPeers(len(e.players) - 1)
	}
	return result
}

func (e *evening) share(p *player) lab.Result {
	result := p.Run("add", p.folder, "--json", "--run", "game.sh", fmt.Sprint("--in-place=", p.inPlace))
	added := lab.Decode[node.AddResult](result)
	for _, word := range p.edits {
		e.shipped[word] = true
	}
	// The folder gets an ID of its own where its name is taken by somebody else's installed game.
	for _, other := range e.players {
		other.AwaitGame(added.ID, "to be offered anew", func(game node.Game) bool {
			return other == p || slices.ContainsFunc(game.Offers, func(offer node.Offer) bool { return offer.Manifest == added.Manifest })
		})
	}
	return result
}

func (e *evening) play(p *player, wait string) lab.Result {
	words := []string{e.newWord(nil), e.newWord(nil), e.newWord(nil)}
	lab.Files{"next-" + p.Name: []byte(strings.Join(words, " ") + "\n")}.Write(e.t, e.scratch)
	result := p.Run("play", theGame, "--yes", wait)
	if result.Code == 0 {
		p.AwaitGame(theGame, "to have ended", func(game node.Game) bool { return !game.Playing })
		for _, word := range words {
			e.writers[word] = p
		}
	}
	return result
}

// check wants each word in a plain file on its writer's PC, and on no other unless add has shipped it.
func (e *evening) check(after string) {
	e.t.Helper()
	for _, p := range e.players {
		kept, anywhere := e.wordsIn(p.Path(), false), e.wordsIn(p.Path(), true)
		for word, writer := range e.writers {
			switch {
			case writer == p && !kept[word]:
				e.t.Fatalf("after %s, %s has lost %s", after, p.Name, word)
			case writer != p && anywhere[word] && !e.shipped[word]:
				e.t.Fatalf("after %s, %s has %s, which is private", after, p.Name, word)
			}
		}
	}
}

// wordsIn reads the files below dir. Those that lanspread makes count only with all.
func (e *evening) wordsIn(dir string, all bool) map[string]bool {
	words := map[string]bool{}
	_ = filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return nil //nolint:nilerr // the node's own files come and go
		}
		isStore := strings.Contains(path, "/data/store/")
		isMade := strings.Contains(path, "/data/") || strings.HasSuffix(path, ".eti") || strings.HasPrefix(entry.Name(), ".lanspread")
		if !isStore && (all || !isMade) {
			data, _ := os.ReadFile(path)
			for _, word := range wordPattern.FindAll(data, -1) {
				words[string(word)] = true
			}
		}
		return nil
	})
	return words
}
