package e2e

import (
	"debug/buildinfo"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

func TestTheDebHasTheNoticeOfEveryModuleInTheBinary(t *testing.T) {
	t.Parallel()
	lab.NeedTool(t, "dpkg-deb")
	dir := lab.TempDir(t)
	// Any files will do for the programs: the notices come from the checkout.
	lab.Files{"lanspread": nil, "lanspread-console": nil}.Write(t, dir)
	runTool(t, lab.ModuleRoot(), nil, "sh", "packaging/deb/build", dir, "0.0.0", runtime.GOARCH, dir+"/box.deb")
	runTool(t, dir, nil, "dpkg-deb", "--extract", "box.deb", ".")
	notices, err := os.ReadFile(dir + "/usr/share/doc/lanspread/copyright")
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
