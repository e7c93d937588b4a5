package e2e

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// These tests guard the two promises to users of the first release: its nodes and programs keep working
// with today's, and what they stored opens whole.

func TestTheFirstReleaseSharesAPartyWithToday(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string][]string{"open": nil, "private": {"--party", "pizza at nine"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lan := lab.NewLAN(t)
			old, today := lan.FirstReleaseNode("old", flags...), lan.Node("today", flags...)
			for i, pair := range [][2]*lab.Node{{old, today}, {today, old}} {
				giver, taker := pair[0], pair[1]
				id := "from-" + giver.Name
				// Today's nodes would compress the text between themselves.
				files := lab.Assorted(i, 20, 3*lab.MiB).With("story.txt", []byte(strings.Repeat(id, 100_000)))
				giver.Share(id, files)
				taker.Get(id, "--wait", "2m")
				lab.SameFiles(t, files, taker.GameDir(id))
				giver.AwaitSources(id, 1)

				cup, game := "cup-of-"+giver.Name, testGame(t, "")
				host := hostMatch(t, giver, game, 2, "--name", cup, "--frames", "60")
				wantOneMatch(t, host, enterMatch(t, taker, game, "join", cup))
			}
		})
	}
}

func TestTodayOpensWhatTheFirstReleaseStored(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, pc := lan.FirstReleaseNode("seed"), lan.FirstReleaseNode("pc", "--name", "Player One")

	// An install with saves, and the saves of a game that was uninstalled.
	for _, id := range []string{"played", "shelved"} {
		seed.Share(id, lab.Installable(t, id, "20250101", installV1))
		installOne(pc, id)
		installSaves.Write(t, pc.GameDir(id, "local"))
	}
	pc.Run("uninstall", "shelved").OK()
	own := lab.Assorted(1, 30, 2*lab.MiB)
	pc.Share("own", own)
	pc.AwaitIndexed("own")
	list := signGames(pc, "own")

	game := testGame(t, "")
	played := wantOneMatch(t, hostMatch(t, pc, game, 2, "--frames", "60"), joinMatch(t, seed, game))

	large := lab.Package(2, 16*lab.MiB)
	seed.Share("large", large)
	arrived := pauseMidway(seed, pc, "large")
	before, games := pc.Status(), pc.Games()

	pc.Stop()
	pc.Binary = lab.Binary(t)
	pc.Start() // with no flags, so that the name must come from the settings
	for _, was := range games {
		pc.AwaitGame(was.ID, fmt.Sprintf("as it was, %+v", was), func(g node.Game) bool {
			return g.Manifest == was.Manifest && g.Downloaded == was.Downloaded && g.Installed == was.Installed &&
				g.Paused == was.Paused && g.Availability == was.Availability && !g.Outdated && !g.Damaged
		})
	}
	after := pc.Status()
	if after.HashedBytes != 0 || after.PeerID != before.PeerID || after.Name != "Player One" || after.LibraryRev < before.LibraryRev {
		t.Errorf("the node was\n%+v\nand is now\n%+v", before, after)
	}
	wantAbsent(t, pc.DataDir+"/store.damaged")
	awaitSignedList(t, pc, list)
	newcomer := lan.Node("newcomer", "--trust", list.Signer)
	awaitSignedList(t, newcomer, list)
	newcomer.Get("own")
	lab.SameFiles(t, own, newcomer.GameDir("own"))

	if played[0].Frames != 60 {
		t.Errorf("the replay is of %+v", played[0])
	}
	pc.Run("match", "check", "--exec", game, "--replay", pc.Path("replay.jsonl")).OK()
	pc.Run("match", "check", "--exec", testGame(t, "once 30"), "--replay", pc.Path("replay.jsonl")).Exits(1, "frame 30")

	if installOne(pc, "played").Changed {
		t.Error("the install was extracted again")
	}
	installOne(pc, "shelved")
	lab.SameFiles(t, installPlayed1, pc.GameDir("shelved", "local"))
	wantBetween(t, "bytes hashed since the upgrade", pc.Status().HashedBytes, 0, 0)

	wantBetween(t, "bytes fetched to finish", pc.Get("large").FetchedBytes, 1, large.Size()-arrived)
	lab.SameFiles(t, large, pc.GameDir("large"))

	// Only the old install's record can tell the player's files from the package's.
	seed.Share("played", lab.Installable(t, "played", "20250202", installV2))
	installAwaitUpdate(pc, "played", "20250202")
	installOne(pc, "played", "--update")
	lab.SameFiles(t, installPlayed2, pc.GameDir("played", "local"))
}

// pauseMidway leaves a part of a game on the guest, and returns how many bytes that is at least.
func pauseMidway(seed, guest *lab.Node, id string) int64 {
	seed.Shape(16)
	defer seed.Shape(1000)
	earlier := guest.Status().DownloadedBytes
	get := guest.Spawn("get", id)
	arrived := guest.AwaitDownloaded(earlier+2*lab.MiB) - earlier
	get.Signal(os.Interrupt)
	get.Wait()
	guest.AwaitGame(id, "paused", func(g node.Game) bool { return g.Paused && !g.Downloaded })
	return arrived
}

// The old verbs are a program written against the first release's routes.
func TestTheFirstReleasesVerbsDriveTodaysNode(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	old, today := lan.FirstReleaseNode("old"), lan.Node("today")
	seed := seedWith(lan, "seed", lab.Installable(t, theGame, "20250101", installV1))
	for _, n := range []*lab.Node{old, today} {
		n.AwaitPeers(2)
		n.AwaitGame(theGame, "offered by "+seed.Name, func(g node.Game) bool { return g.Sources > 0 })
	}
	for _, verb := range []string{
		"get arena", "install arena", "verify arena", "list", "peers", "status", "doctor", "catalog sign", "catalog show",
		"uninstall arena", "remove arena", "version",
	} {
		args := append(strings.Fields(verb), "--json")
		want, got := jsonFields(old.Run(args...).Stdout), jsonFields(today.Run(args...).Stdout)
		if len(want) == 0 {
			t.Errorf("the first release's %s printed no fields", verb)
		}
		wantAll(t, verb+" --json", want, got)
	}

	today.Binary = old.Binary
	installOne(today, theGame)
	lab.SameFiles(t, installV1, today.GameDir(theGame, "local"))
	for _, verb := range []string{"verify arena", "list", "peers", "catalog show", "match list", "uninstall arena", "remove arena"} {
		today.Run(strings.Fields(verb)...).OK()
	}
	today.Stop()
}

var jsonField = regexp.MustCompile(`"[a-z_]+":`)

// jsonFields leaves out the fields of warnings and advice, which come and go with the machine's load.
func jsonFields(printed string) []string {
	return slices.DeleteFunc(jsonField.FindAllString(printed, -1), func(field string) bool {
		return slices.Contains([]string{`"code":`, `"subject":`, `"message":`, `"remedy":`, `"advice":`}, field)
	})
}

var flagInHelp = regexp.MustCompile(`(?m)^ +((?:-\w, )?--[\w-]+)`)

func TestEveryVerbAndFlagOfTheFirstReleaseRemains(t *testing.T) {
	t.Parallel()
	host := lab.NewLAN(t).Host("pc")
	// The shell's completion lists the verbs below a verb, each at the start of a line.
	complete := func(binary string, words ...string) (names []string) {
		for line := range strings.Lines(host.Exec(binary, append([]string{"__complete"}, words...)...).OK()) {
			if name, _, described := strings.Cut(line, "\t"); described {
				names = append(names, name)
			}
		}
		return names
	}
	// It would list only the flags that are required, where there are any, so those come from the help.
	flagsOf := func(binary string, verb []string) (names []string) {
		for _, found := range flagInHelp.FindAllStringSubmatch(host.Exec(binary, append(verb, "--help")...).OK(), -1) {
			names = append(names, strings.Fields(strings.ReplaceAll(found[1], ",", ""))...)
		}
		return names
	}
	old, today, flags := lab.FirstRelease(t), lab.Binary(t), 0
	for verbs := [][]string{nil}; len(verbs) > 0; verbs = verbs[1:] {
		verb, title := slices.Clip(verbs[0]), fmt.Sprint("lanspread ", verbs[0])
		want := flagsOf(old, verb)
		wantAll(t, title, want, flagsOf(today, verb))
		flags += len(want)
		if len(verb) > 0 && !slices.Equal(verb, []string{"match"}) && !slices.Equal(verb, []string{"catalog"}) {
			continue
		}
		below := complete(old, append(verb, "")...)
		wantAll(t, title, below, complete(today, append(verb, "")...))
		for _, name := range below {
			verbs = append(verbs, append(verb, name))
		}
	}
	if flags < 100 {
		t.Errorf("only %d flags were compared", flags)
	}
}

func wantAll(t *testing.T, what string, want, got []string) {
	t.Helper()
	for _, name := range want {
		if !slices.Contains(got, name) {
			t.Errorf("%s has lost %s", what, name)
		}
	}
}
