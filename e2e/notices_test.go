package e2e

import (
	"debug/buildinfo"
	"os"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

// wantEveryNotice requires that a file has the licence notice of Go, and of every module in the two programs.
func wantEveryNotice(t *testing.T, file string) {
	t.Helper()
	notices, err := os.ReadFile(file)
	lab.Check(t, err)

	headings := []string{"Go go1"}
	for _, program := range []string{lab.Binary(t), lab.Console(t)} {
		built, err := buildinfo.ReadFile(program)
		lab.Check(t, err)
		for _, module := range built.Deps {
			headings = append(headings, module.Path+" ")
		}
	}
	for _, heading := range headings {
		if !strings.Contains(string(notices), "======== "+heading) {
			t.Errorf("there is no notice of %s", heading)
		}
	}
}
