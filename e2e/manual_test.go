package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/node"
)

var (
	goBlock = regexp.MustCompile("(?s)\n```go\n(.*?)```")
	// outcomeOfBlock finds the variable that a block's last line declares.
	outcomeOfBlock = regexp.MustCompile(`(?m)^(\w+), err :=.*\n\z`)
)

// aroundBlock makes a program of a block, and prints its outcome. It lies beside the game of examples/race.
const aroundBlock = `package main

import (
	"context"
	"encoding/json"
	"log"
	"os"

	"github.com/lanspread/lanspread/node"
	"github.com/lanspread/lanspread/protocols/rollback"
)

var _ rollback.Game

func main() {
	if err := os.Chdir(os.Args[1]); err != nil {
		log.Fatal(err)
	}
	if err := block(context.Background(), "state"); err != nil {
		log.Fatal(err)
	}
}

func block(ctx context.Context, dir string) error {
	%s
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(%s)
}
`

// scenes give a block the party that it needs, by a call that it makes.
var scenes = map[string]func(t *testing.T, program string){
	"n.Get(": func(t *testing.T, program string) {
		lan, files := lab.NewLAN(t), lab.Package(1, lab.MiB)
		lan.Node("seed").Share("openarena", files)
		pc := lan.Host("pc")
		if result := lab.Decode[node.GetResult](pc.Exec(program, pc.Path())); result.FetchedBytes != files.Size() {
			t.Errorf("got %+v", result)
		}
		lab.SameFiles(t, files, pc.Path("games", "openarena"))
	},
	"n.HostMatch(": func(t *testing.T, program string) {
		lan := lab.NewLAN(t)
		guest, pc := lan.Host("guest").Command(buildOutside(t, "examples/race", nil)), lan.Host("pc")
		stats := lab.Decode[node.MatchStats](pc.Exec(program, pc.Path()))
		if theirs := guest.Wait().OK(); stats.Frames == 0 || !strings.HasPrefix(theirs, fmt.Sprintf("%d frames, 0 desyncs", stats.Frames)) {
			t.Errorf("the host ended with %+v, and the guest with %q", stats, theirs)
		}
	},
}

func TestTheManualsGoExamplesRun(t *testing.T) {
	t.Parallel()
	var manual strings.Builder
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		for _, page := range fixture.Value(filepath.Glob(filepath.Join(lab.ModuleRoot(), pattern))) {
			manual.Write(fixture.Value(os.ReadFile(page)))
		}
	}
	blocks, played := goBlock.FindAllStringSubmatch(manual.String(), -1), 0
	for call, scene := range scenes {
		for _, block := range blocks {
			if outcome := outcomeOfBlock.FindStringSubmatch(block[1]); outcome != nil && strings.Contains(outcome[0], call) {
				played++
				t.Run(call, func(t *testing.T) {
					scene(t, buildOutside(t, "examples/race", lab.Files{"main.go": fmt.Appendf(nil, aroundBlock, block[1], outcome[1])}))
				})
			}
		}
	}
	if played == 0 || played != len(blocks) {
		t.Errorf("%d of the manual's %d Go examples end in a call that has a scene", played, len(blocks))
	}
}
