package e2e

import (
	"strings"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

func TestOnATerminalGetShowsABarForEachGameAndCtrlCPauses(t *testing.T) {
	t.Parallel()
	lan := lab.NewLAN(t)
	seed, guest := lan.Node("seed", "--upload-limit", "400kB"), lan.Node("guest")
	sizes := map[string]int{"first": 24, "second": 32}
	for id, mebibytes := range sizes {
		seed.Share(id, lab.Package(mebibytes, mebibytes*lab.MiB))
		guest.AwaitSources(id, 1)
	}

	guest.Env = append(guest.Env, "LANSPREAD_DATA="+guest.DataDir, "BINARY="+guest.Binary)
	terminal := guest.Command(lab.NeedTool(t, "script"), "-qec", `stty cols 100 rows 24; exec "$BINARY" get first second`, "/dev/null")
	// Neither can finish soon, so a rate for both means that they run at once.
	terminal.AwaitOutput("of 24.0 MiB, ")
	terminal.AwaitOutput("of 32.0 MiB, ")
	terminal.AwaitOutput("s left")
	_, err := terminal.Stdin.Write([]byte{'C' - '@'})
	lab.Check(t, err)

	if result := terminal.Wait(); result.Code != 1 || !strings.Contains(result.Stdout, "second: paused") {
		t.Errorf("exit code %d after:\n%s", result.Code, result.Stdout)
	}
	for id := range sizes {
		guest.AwaitGame(id, "paused", func(game node.Game) bool { return game.Paused })
	}
}
