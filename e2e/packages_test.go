package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

func runTool(t testing.TB, dir string, env []string, tool string, args ...string) {
	t.Helper()
	cmd := exec.Command(lab.NeedTool(t, tool), args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
}

func TestGoInstallFromACloneSharesAGame(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat(filepath.Join(lab.ModuleRoot(), ".git")); err != nil {
		t.Skip("this is not a git checkout")
	}
	clone, bin := lab.TempDir(t), lab.TempDir(t)
	runTool(t, clone, nil, "git", "clone", "--quiet", "--depth=1", "file://"+lab.ModuleRoot(), ".")
	// With the lab's flags, all but the link comes from the build cache.
	runTool(t, clone, []string{"GOBIN=" + bin, "CGO_ENABLED=0", "GOPROXY=off"}, "go", "install", "-trimpath", "-ldflags=-w", "./cmd/lanspread")
	lab.Check(t, os.RemoveAll(clone))

	nodes, files := lab.NewLAN(t).NewNodes("pc", 2), lab.Assorted(1, 20, lab.MiB)
	for _, n := range nodes {
		n.Binary = filepath.Join(bin, "lanspread")
	}
	nodes[0].Share(theGame, files)
	lab.StartAll(nodes)
	nodes[1].Get(theGame)
	lab.SameFiles(t, files, nodes[1].GameDir(theGame))
}

// The package is unpacked into the host's folder, and its service is started as the unit says.
func TestTheDebHasEveryNoticeAndItsSeedBoxMirrorsAGame(t *testing.T) {
	t.Parallel()
	lab.NeedTool(t, "dpkg-deb")
	lan, files := lab.NewLAN(t), lab.Assorted(1, 20, lab.MiB)
	box := lan.Host("box").NewNode()
	runTool(t, lab.ModuleRoot(), []string{"DPKG_DEB_COMPRESSOR_TYPE=none"}, "sh", "packaging/deb/build", filepath.Dir(box.Binary), "0.0.0", runtime.GOARCH, box.Path("box.deb"))
	box.Exec("dpkg-deb", "--extract", "box.deb", ".").OK()
	wantEveryNotice(t, box.Path("usr/share/doc/lanspread/copyright"))

	setting := func(file, name string) string {
		text, err := os.ReadFile(box.Path(file))
		lab.Check(t, err)
		found := regexp.MustCompile(`(?m)^` + name + `=(.*)$`).FindSubmatch(text)
		if found == nil {
			t.Fatalf("%s does not set %s", file, name)
		}
		return string(found[1])
	}
	const unit = "lib/systemd/system/lanspread.service"
	defaults := setting(unit, "EnvironmentFile")
	box.GamesDir, box.DataDir = box.Path(setting(defaults, "GAMES")), box.Path(setting(unit, "Environment=LANSPREAD_DATA"))
	command := strings.Fields(strings.ReplaceAll(setting(unit, "ExecStart"), "${GAMES}", box.GamesDir))
	box.Binary, box.Env = box.Path(command[0]), []string{"LANSPREAD_MIRROR=" + setting(defaults, "LANSPREAD_MIRROR")}
	box.Up = box.Spawn(command[1:]...)
	box.AwaitReady()

	seed := seedWith(lan, "seed", files)
	box.AwaitIndexed(theGame)
	seed.Stop()
	guest := lan.Node("guest")
	guest.Get(theGame)
	lab.SameFiles(t, files, guest.GameDir(theGame))
}
