package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

func TestAGoModuleOutsideTheCheckoutPlaysAMatch(t *testing.T) {
	t.Parallel()
	race, lan := buildOutside(t, "examples/race", nil), lab.NewLAN(t)
	host, guest := lan.Host("a").Command(race, "-players", "2"), lan.Host("b").Command(race)
	ours, theirs := host.Wait().OK(), guest.Wait().OK()
	if ours != theirs || !strings.Contains(ours, " 0 desyncs") || strings.HasPrefix(ours, "0 frames") {
		t.Errorf("the host printed %q, and the guest %q", ours, theirs)
	}
}

// buildOutside copies a program into a module of its own, which depends on the checkout, and builds it with some files changed.
func buildOutside(t *testing.T, program string, changes lab.Files) (binary string) {
	const module = "github.com/lanspread/lanspread"
	dir, root := lab.TempDir(t), lab.ModuleRoot()
	lab.Check(t, os.CopyFS(dir, os.DirFS(filepath.Join(root, program))))
	changes.Write(t, dir)
	// The lab has no network, so the module starts from the versions and sums that are here already.
	for _, name := range []string{"go.mod", "go.sum"} {
		data, err := os.ReadFile(filepath.Join(root, name))
		lab.Check(t, err)
		lab.Check(t, os.WriteFile(filepath.Join(dir, name), data, 0o644))
	}
	for _, args := range [][]string{
		{"mod", "edit", "-module", "example.com/race", "-require", module + "@v0.0.0", "-replace", module + "=" + root},
		{"build", "-trimpath", "-ldflags=-w", "-o", "race", "."},
	} {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0", "GOPROXY=off", "GOWORK=off")
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("go %s: %v\n%s", args[0], err, output)
		}
	}
	return filepath.Join(dir, "race")
}
