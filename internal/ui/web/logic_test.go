package web

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// TestThePagesLogic runs the tests in the folder "test" with Node's own runner.
func TestThePagesLogic(t *testing.T) {
	node, err := exec.LookPath("node")
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("CI must run this test, and cannot: %v", err)
	}
	if err != nil {
		t.Skipf("this test needs Node.js: %v", err)
	}
	tests, _ := filepath.Glob("test/*.test.js")
	if len(tests) == 0 {
		t.Fatal("there are no tests")
	}
	out, err := exec.CommandContext(t.Context(), node, append([]string{"--test", "--test-reporter=spec"}, tests...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
