package lab

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Release is the commit of an earlier release, whose stored data today's build has to open.
type Release string

// The releases, by the format that they store.
const (
	Format1 Release = "0c1890c25559182579e19c4247e9b03be82bdd96"
	Format2 Release = "9c6689a78fa9a398c229952a8dd307b46b704fe5"
)

var releases = []Release{Format1, Format2}

// For each release, the outer process sets a variable that ends in one of these: the binary, why it cannot be
// had, or why it does not build.
const (
	releaseBinary   = "BINARY"
	releaseAbsent   = "ABSENT"
	releaseBuildLog = "BUILD_LOG"
)

func (r Release) variable(ending string) string { return fmt.Sprintf("LAB_%.7s_%s", r, ending) }

// Binary returns the path of the release's binary. Where the checkout lacks that part of the history, the
// test is skipped, or in CI fails.
func (r Release) Binary(t testing.TB) string {
	t.Helper()
	needSandbox(t)
	if why := os.Getenv(r.variable(releaseAbsent)); why != "" {
		unavailable(t, fmt.Errorf("release %.7s is not in this checkout's history: %s", r, why))
	}
	if log := os.Getenv(r.variable(releaseBuildLog)); log != "" {
		t.Fatalf("release %.7s does not build: %s", r, log)
	}
	return os.Getenv(r.variable(releaseBinary))
}

// ReleaseNode is Node with an earlier release's binary, which also runs the node's verbs.
func (l *LAN) ReleaseNode(release Release, name string, flags ...string) *Node {
	l.t.Helper()
	n := l.Host(name).NewNode()
	n.Binary = release.Binary(l.t)
	return n.Start(flags...)
}

// build returns the variable that names the binary, or one that says why there is none. It runs outside the
// sandbox, where Go can fetch modules. A commit never changes, so the binary is kept.
func (r Release) build(work string) string {
	name := fmt.Sprintf("lanspread-%.7s-%s", r, runtime.Version())
	binary := filepath.Join(ModuleRoot(), ".tools", name)
	if _, err := os.Stat(binary); err == nil {
		return r.variable(releaseBinary) + "=" + binary
	}
	archive := filepath.Join(work, name+".tar")
	if err := runIn(ModuleRoot(), "git", "archive", "--prefix="+name+"/", "--output", archive, string(r)); err != nil {
		return r.variable(releaseAbsent) + "=" + err.Error()
	}
	// Several runs may build at once, and none must see half a file.
	unfinished := fmt.Sprint(binary, ".", os.Getpid())
	err := runIn(work, "tar", "-xf", archive)
	if err == nil {
		err = goBuild(filepath.Join(work, name), "lanspread", unfinished)
	}
	if err == nil {
		err = os.Rename(unfinished, binary)
	}
	if err != nil {
		return r.variable(releaseBuildLog) + "=" + err.Error()
	}
	return r.variable(releaseBinary) + "=" + binary
}

// goBuild builds the lanspread of a tree. Leaving out debug information halves the time to link.
func goBuild(tree, command, binary string) error {
	return runIn(tree, "go", "build", "-trimpath", "-ldflags=-w", "-o", binary, "./cmd/"+command)
}

func runIn(dir, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %.4000s", program, err, out)
	}
	return nil
}
