package lab

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// firstRelease is the commit with which today's build shares parties and stored data.
const firstRelease = "0c1890c25559182579e19c4247e9b03be82bdd96"

// The outer process sets one of these: the binary, why it cannot be had, or why it does not build.
const (
	envFirstRelease         = "LAB_FIRST_RELEASE"
	envFirstReleaseAbsent   = "LAB_FIRST_RELEASE_ABSENT"
	envFirstReleaseBuildLog = "LAB_FIRST_RELEASE_BUILD_LOG"
)

// FirstRelease returns the path of the first release's binary. Where the checkout lacks that part of
// the history, the test is skipped, or in CI fails.
func FirstRelease(t testing.TB) string {
	t.Helper()
	needSandbox(t)
	if why := os.Getenv(envFirstReleaseAbsent); why != "" {
		unavailable(t, fmt.Errorf("the first release, commit %.7s, is not in this checkout's history: %s", firstRelease, why))
	}
	if log := os.Getenv(envFirstReleaseBuildLog); log != "" {
		t.Fatalf("the first release does not build: %s", log)
	}
	return os.Getenv(envFirstRelease)
}

// FirstReleaseNode is Node with the first release's binary, which also runs the node's verbs.
func (l *LAN) FirstReleaseNode(name string, flags ...string) *Node {
	l.t.Helper()
	n := l.Host(name).NewNode()
	n.Binary = FirstRelease(l.t)
	return n.Start(flags...)
}

// buildFirstRelease returns the variable that names the binary, or one that says why there is none. It
// runs outside the sandbox, where Go can fetch modules. A commit never changes, so the binary is kept.
func buildFirstRelease(work string) string {
	name := fmt.Sprintf("lanspread-%.7s-%s", firstRelease, runtime.Version())
	binary := filepath.Join(ModuleRoot(), ".tools", name)
	if _, err := os.Stat(binary); err == nil {
		return envFirstRelease + "=" + binary
	}
	archive := filepath.Join(work, "first-release.tar")
	if err := runIn(ModuleRoot(), "git", "archive", "--prefix=first-release/", "--output", archive, firstRelease); err != nil {
		return envFirstReleaseAbsent + "=" + err.Error()
	}
	// Several runs may build at once, and none must see half a file.
	unfinished := fmt.Sprint(binary, ".", os.Getpid())
	err := runIn(work, "tar", "-xf", archive)
	if err == nil {
		err = goBuild(filepath.Join(work, "first-release"), "lanspread", unfinished)
	}
	if err == nil {
		err = os.Rename(unfinished, binary)
	}
	if err != nil {
		return envFirstReleaseBuildLog + "=" + err.Error()
	}
	return envFirstRelease + "=" + binary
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
