package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func playToTheEnd(n *lab.Node) {
	n.Run("play", theGame, "--yes").OK()
	n.AwaitGame(theGame, "to have ended", func(game node.Game) bool { return !game.Playing })
}

func TestPageSharesAgainWhatItsOwnerTicksAndAPlayerChoosesWhoseFilesStay(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	owner, guest := lan.Node("owner"), lan.Node("guest")
	dir := owner.Path("Arena")
	files := ownGame(t, dir)
	owner.Run("add", dir, "--in-place", "--run", "engine.sh").OK()
	guest.Run("install", theGame).OK()
	lab.Files{"user.cfg": []byte("fov 70\n")}.Write(t, guest.GameDir(theGame, "local"))
	playToTheEnd(owner)
	lab.Files{"new.map": []byte("map"), "notes.txt": []byte("private")}.Write(t, dir)

	ours := openPage(t, owner)
	ours.click(".card a", "")
	ours.click(".panel button", "Share again")
	ours.awaitText("[data-changes=held_back]", "slot1.sav")
	ours.click("[data-changes=held_back] label", "user.cfg")
	ours.click("[data-changes=added] label", "notes.txt")
	ours.look("share-again")
	ours.click("dialog button", "Share")
	ours.click("dialog button", "OK")

	theirs := openPage(t, guest)
	theirs.press(theGame, "Update")
	theirs.awaitText(".toast", "user.cfg")
	files = files.With("new.map", []byte("map"))
	lab.SameFiles(t, files.With("user.cfg", []byte("fov 70\n")), guest.GameDir(theGame, "local"))
	guest.Restart()
	theirs.do(chromedp.Navigate("about:blank"))
	theirs.visit(guest)
	theirs.click(".card a", "")
	theirs.awaitText(".facts", "owner")
	theirs.awaitText("[data-builds=withheld]", "user.cfg")
	theirs.look("withheld")
	theirs.click("[data-builds=withheld] button", "Take the update's")
	theirs.awaitGone("[data-builds=withheld]")
	lab.SameFiles(t, files.With("user.cfg", []byte("fov 120\n")), guest.GameDir(theGame, "local"))

	owner.Stop()
	guest.AwaitSources(theGame, 0)
	theirs.click(".panel button", "Free up space")
	theirs.click("dialog button", "Free up space")
	theirs.awaitText("dialog", "last copy")
	theirs.click("dialog button", "Keep it")
	theirs.awaitGone("dialog")
	if !guest.Game(theGame).Downloaded {
		t.Error("the last copy is gone")
	}
}

func TestAnOwnerWhoTakesAnothersBuildKeepsTheSavesAndTheFolder(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	owner, modder := lan.Node("owner"), lan.Node("modder")
	dir := owner.Path("Arena")
	files := ownGame(t, dir)
	first := lab.JSON[node.AddResult](owner, "add", dir, "--in-place", "--run", "engine.sh")
	modder.AwaitSources(theGame, 1)
	ownGame(t, modder.Path("Arena"))
	lab.Files{"mod.dll": []byte("mod")}.Write(t, modder.Path("Arena"))
	mod := lab.JSON[node.AddResult](modder, "add", modder.Path("Arena"))
	game := owner.AwaitGame(theGame, "to have a rival", func(game node.Game) bool { return game.Rivals == 1 })
	if game.Update != "" || game.RoomBuild != "" || game.Offers[0].Author != "modder" || owner.Get(theGame).Manifest != first.Manifest {
		t.Fatalf("the owner sees %+v", game)
	}
	wantSaid(t, owner.Run("list"), "by modder", "--manifest "+mod.Manifest)

	playToTheEnd(owner)
	played := files.With("slot1.sav", []byte("level 2\n")).With("user.cfg", []byte("fov 120\n"))
	owner.Run("install", theGame, "--manifest", mod.Manifest).OK()
	lab.SameFiles(t, played.With("mod.dll", []byte("mod")), owner.GameDir(theGame, "local"))
	lab.Check(t, os.WriteFile(owner.GameDir(theGame, "local", "slot1.sav"), []byte("level 3"), 0o644))
	lab.SameFiles(t, played, dir)
}

func TestAnOwnerWhoSharesACopyInsteadKeepsTheSaves(t *testing.T) {
	t.Parallel()
	owner := lab.NewLAN(t).Node("owner")
	dir := owner.Path("Arena")
	files := ownGame(t, dir)
	inPlace := lab.JSON[node.AddResult](owner, "add", dir, "--in-place", "--run", "engine.sh")
	playToTheEnd(owner)
	if copied := lab.JSON[node.AddResult](owner, "add", dir); copied.InPlace || copied.Manifest != inPlace.Manifest {
		t.Errorf("after %+v came %+v", inPlace, copied)
	}
	owner.Run("install", theGame).OK()
	lab.SameFiles(t, files.With("slot1.sav", []byte("level 2\n")).With("user.cfg", []byte("fov 120\n")), owner.GameDir(theGame, "local"))
}

func TestTwoGamesOfOneNameStayTwoAndASourceKeepsItsGame(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	racer, chess := lan.Node("racer"), lan.Node("chess")
	lab.Files{"racer.exe": []byte("r")}.Write(t, racer.Path("Game"))
	lab.Files{"chess.exe": []byte("c")}.Write(t, chess.Path("Game"))
	racer.Run("add", racer.Path("Game")).OK()
	chess.AwaitSources("game", 1)
	own := lab.JSON[node.AddResult](chess, "add", chess.Path("Game"))
	if own.ID == "game" || chess.Game("game").Downloaded || own.Notes.List()[0].Code != node.NoteOtherID {
		t.Fatalf("added %+v", own)
	}
	if again := lab.JSON[node.AddResult](chess, "add", chess.Path("Game"), "--name", "Chess"); again.ID != own.ID {
		t.Errorf("added again, it is %+v", again)
	}

	archive := filepath.Join(racer.GamesDir, "Worms.zip")
	put := func(data string) {
		lab.Check(t, os.WriteFile(archive, lab.Installable(t, "w", "20250101", lab.Files{"worms.exe": []byte(data)})["w.eti"], 0o644))
	}
	put("1")
	first := lab.JSON[node.AddResult](racer, "add", archive, "--id", "w2", "--name", "Worms 2")
	if found := lab.Fetch[[]node.Found](racer, "found"); len(found) > 0 {
		t.Errorf("found are %+v", found)
	}
	put("the second")
	racer.AwaitWarning(node.WarnSourceChanged)
	if next := lab.JSON[[]node.AddResult](racer, "add", "--found"); len(next) != 1 || next[0].ID != "w2" || next[0].Version <= first.Version {
		t.Errorf("after %+v came %+v", first, next)
	}
}

func TestNothingOfThePlayersIsOfferedMovedOrDeleted(t *testing.T) {
	t.Parallel()
	files := lab.Installable(t, theGame, "20250101", lab.Files{"game.exe": []byte("theirs")})
	seed, guest := seedAndGuest(t, files)
	own := lab.Files{"version.ini": []byte("[Version]\r\nBuild=1.4\r\n"), "game.exe": []byte("mine")}
	guest.Share(theGame, own)
	lab.Await(t, "the folder is found", func() bool { return len(lab.Fetch[[]node.Found](guest, "found")) == 1 })
	guest.Run("remove", theGame, "--yes").Exits(1, "your own folder")

	got := guest.Get(theGame)
	lab.SameFiles(t, own, guest.GameDir(theGame))
	stray := lab.Files{"maps/mine.bsp": []byte("my only copy")}
	guest.Share(theGame+".shared", stray)
	guest.Run("verify", theGame).OK()
	if game := guest.Game(theGame); game.Manifest != got.Manifest || game.Availability != node.Ready {
		t.Fatalf("with a file beside the package: %+v", game)
	}

	guest.Run("install", theGame).OK()
	seed.Stop()
	guest.AwaitSources(theGame, 0)
	guest.Run("free", theGame).Exits(1, "last copy", "--yes")
	guest.Run("free", theGame, "--yes").OK()
	guest.Run("uninstall", theGame).Exits(1, "last copy")
	guest.Run("uninstall", theGame, "--yes").OK()
	removed := lab.JSON[node.RemoveResult](guest, "remove", theGame)
	lab.SameFiles(t, stray, removed.SetAside)
	lab.SameFiles(t, own, guest.GameDir(theGame))
	wantAbsent(t, guest.GameDir(theGame+".shared"))
}

func TestAFolderThatIsItsOwnRootStaysAsItWasSharedAndAsItLies(t *testing.T) {
	t.Parallel()
	owner := lab.NewLAN(t).Node("owner")
	files := ownGame(t, owner.GameDir(theGame))
	added := lab.JSON[node.AddResult](owner, "add", owner.GameDir(theGame))
	played := lab.Files{"slot1.sav": []byte("private"), "user.cfg": []byte("password")}
	owner.Share(theGame, played)
	if game := owner.AwaitGame(theGame, "changed", func(g node.Game) bool { return g.Changed == "user.cfg" }); game.Manifest != added.Manifest || game.Damaged {
		t.Errorf("after play: %+v", game)
	}
	changes := lab.JSON[node.AddResult](owner, "add", owner.GameDir(theGame), "--dry-run", "--exclude", "*.sav").Changes
	if !slices.Equal(changes.Changed.Files, []string{"user.cfg"}) || changes.Added.Count+changes.Removed.Count > 0 || changes.Excluded.Count != 1 {
		t.Errorf("the changes are %+v", changes)
	}
	owner.Run("remove", theGame).OK()
	lab.SameFiles(t, installMerged(files, played), owner.GameDir(theGame))
}

func TestASignedGameOutlastsPlayInPlaceAndAMoveOfTheGamesFolder(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	organiser := lan.Node("organiser")
	files := lab.Files{"run.sh": []byte("#!/bin/sh\necho played > world.db\n"), "world.db": lab.Bytes(1, lab.MiB)}
	files.Write(t, organiser.GameDir("My Arena"))
	lab.Check(t, os.Chmod(organiser.GameDir("My Arena", "run.sh"), 0o755))
	organiser.Run("add", organiser.GameDir("My Arena"), "--in-place", "--id", theGame).OK()
	organiser.Run("catalog", "sign").OK()
	organiser.Stop()
	lab.Check(t, os.Rename(organiser.GamesDir, organiser.Path("moved")))
	organiser.GamesDir = organiser.Path("moved")
	organiser.Start().AwaitIndexed(theGame)
	playToTheEnd(organiser)

	guest := lan.Node("guest", "--trust", organiser.ID())
	guest.Run("install", theGame).OK()
	lab.SameFiles(t, files, guest.GameDir(theGame, "local"))
	lab.SameFiles(t, files.With("world.db", []byte("played\n")), organiser.GameDir("My Arena"))
}

func TestPageOffersAPlayAgainThatARestartCutOff(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, guest := lan.Node("seed", "--upload-limit", "1MB"), lan.Node("guest")
	addPlayable(t, seed, theGame, 8*lab.MiB)
	guest.Spawn("play", theGame, "--yes")
	guest.AwaitDownloaded(1)
	guest.Kill()
	seed.Stop()
	guest.Start().AwaitGame(theGame, "interrupted", func(game node.Game) bool { return game.Interrupted == "play" })
	wantSaid(t, guest.Run("list"), "play interrupted")

	p := openPage(t, guest)
	p.click(".card a", "")
	p.awaitText("[data-builds=interrupted]", "Play when it is here")
	seed.Start()
	guest.AwaitGame(theGame, "downloaded", func(game node.Game) bool { return game.Downloaded && game.Interrupted == "play" })
	p.press(theGame, "Play")
	p.click("dialog button", "Start")
	lab.Await(t, "the game has run", func() bool { return exists(guest.GameDir(theGame, "local", "played")) })
	if game := guest.Game(theGame); game.Interrupted != "" {
		t.Errorf("after the start: %+v", game)
	}
}
