package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// withTool starts a node on whose PATH a shell script stands in for a program of the system.
func withTool(t *testing.T, lan *lab.LAN, name, tool, text string, flags ...string) *lab.Node {
	n := lan.Node(name, flags...)
	lab.Files{tool: []byte("#!/bin/sh\n" + text)}.Write(t, n.Path("bin"))
	lab.Check(t, os.Chmod(n.Path("bin", tool), 0o755))
	n.Env = append(n.Env, "PATH="+n.Path("bin")+":"+os.Getenv("PATH"))
	n.Restart()
	return n
}

func TestBothEndsOfADownloadStayAwakeAndNoHoldOutlivesItsNode(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	const inhibit = `touch "$HOME/held"; $4; rm "$HOME/held"`
	seed := withTool(t, lan, "seed", "systemd-inhibit", inhibit)
	guest := withTool(t, lan, "guest", "systemd-inhibit", inhibit, "--download-limit", "1M")
	idle := withTool(t, lan, "idle", "systemd-inhibit", inhibit)
	idle.Spawn("get", "nobody-has-this", "--wait", "1h")
	seed.Share("doom", lab.Files{"version.ini": []byte("20250101"), "data.pak": lab.Bytes(1, 64*lab.MiB)})
	guest.Spawn("get", "doom")
	lab.Await(t, "both are held awake", func() bool { return exists(seed.Path("held")) && exists(guest.Path("held")) })
	if exists(idle.Path("held")) {
		t.Error("a node that only waits is held awake")
	}
	seed.Kill()
	lab.Await(t, "the killed node's hold ends", func() bool { return !exists(seed.Path("held")) })
}

func TestAnUpdateWaitsForTheScriptThatItChanges(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, player := lan.Node("seed"), withTool(t, lan, "player", "wine", `while [ ! -e "$HOME/quit" ]; do sleep 0.1; done`)
	addPlayable(t, seed, "doom", lab.MiB, "--version", "20250101")
	forgetAuthor(t, seed, "doom")
	player.AwaitGame("doom", "to have no author", func(g node.Game) bool { return g.Sources == 1 && g.Author == "" })
	publish := func(version string, files lab.Files) {
		files.With("version.ini", []byte(version)).Write(t, seed.GameDir("doom"))
		installAwaitUpdate(player, "doom", version)
	}
	player.Get("doom")
	publish("20250102", lab.Files{"game_start.cmd": []byte("first"), "game_info.json": []byte("{}")})
	player.Get("doom")
	player.Run("play", "doom", "--yes").OK()

	publish("20250103", lab.Files{"notes.txt": []byte("no script changes")})
	player.Get("doom")

	publish("20250104", lab.Files{"game_start.cmd": []byte("second")})
	player.Spawn("get", "doom")
	lab.Await(t, "the wait is shown", func() bool { return strings.Contains(player.Run("doctor").Stdout, "script that is running") })
	scriptIs := func(want string) bool {
		got, _ := os.ReadFile(player.GameDir("doom", "game_start.cmd"))
		return string(got) == want
	}
	if !scriptIs("first") {
		t.Fatal("the running script is replaced")
	}
	lab.Check(t, os.WriteFile(player.Path("quit"), nil, 0o644))
	lab.Await(t, "the update goes in", func() bool { return scriptIs("second") })
}

func TestPageOffersToRepeatOrSkipAFailedSetupAndToMendTheFirewall(t *testing.T) {
	t.Parallel()
	n := lab.NewLAN(t).Node("pc")
	addPlayable(t, n, "arena", lab.MiB)
	lab.Files{"game_setup.sh": []byte("echo >>local/setups; echo no rights; exit 5")}.Write(t, n.GameDir("arena"))
	n.Run("add", n.GameDir("arena")).OK()
	local := n.GameDir("arena", "local")
	awaitSetups := func(want int) {
		lab.Await(t, "the setup has run", func() bool {
			ran, _ := os.ReadFile(filepath.Join(local, "setups"))
			return len(ran) == want
		})
	}
	lab.Await(t, "the script is seen", func() bool { return n.Game("arena").HasSetup })
	n.Run("play", "arena", "--yes").Exits(1, "setup failed", "exit code 5: no rights", "--setup skip")
	n.Run("play", "arena", "--setup", "maybe").Exits(2, "again or skip")

	p := openPage(t, n)
	p.press("arena", "Play")
	p.awaitText("dialog", "no rights")
	p.click("dialog button", "Repeat the setup")
	awaitSetups(3)
	if exists(filepath.Join(local, "played")) {
		t.Fatal("the game ran after a failed setup")
	}
	p.click("dialog button", "Play without it")
	lab.Await(t, "the game has run", func() bool { return exists(filepath.Join(local, "played")) })
	inPage[string](p, `location.hash = "#/game/arena"`)
	p.click("button", "Set up again")
	awaitSetups(4)
	p.click("dialog button", "Close")

	// Only Windows raises this warning, so the page is handed it, and the node refuses the remedy.
	inPage[bool](p, `import(new URL("state.js", document.querySelector("script[type=module]").src)).then(({ state, redraw }) => {
		const warnings = [{ code: "firewall_blocked", message: "Blocked.", remedy: "Allow it." }];
		setInterval(() => { state.status.warnings = warnings; redraw(); }, 100);
		return true;
	})`)
	p.click(".strip button", "Allow lanspread")
	p.awaitText("body", "only the firewall of Windows")
}
