package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/console/bundle"
	"github.com/lanspread/lanspread/internal/match/check"
	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/internal/match/program"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

// The codes of the notes that only a ROM can have.
const (
	noteNoConsole        = "no_console"
	noteNotChecked       = "not_checked"
	noteNotDeterministic = "not_deterministic"
)

// romCheck takes a slow core some ten seconds, since each frame is played nine times.
var romCheck = check.Plan{Players: 2, Frames: 240, Episodes: 1, Seed: 1}

// addedROM is what add prints for a ROM.
type addedROM struct {
	node.AddResult
	Systems []string `json:"systems"`
}

// addROM shares a ROM with its cores and the console program. consoleFlags are passed on to that.
func (a *app) addROM(ctx context.Context, c *api.Client, cores, consoleFlags []string, options node.AddOptions) error {
	self, err := os.Executable()
	if err == nil {
		self, err = durable.RealPath(self)
	}
	if err != nil {
		return fmt.Errorf("cannot find the folder of this program: %w", err)
	}
	game, err := bundle.Make(bundle.Parts{ROM: options.Path, Cores: cores, Beside: self, Flags: consoleFlags})
	if err != nil {
		return err
	}
	defer game.Remove()
	notes, err := a.reviewROM(ctx, game)
	if err != nil {
		return err
	}
	options.Path, options.Systems = game.Dir, game.Starts
	usual := game.Usual()
	options.Run, options.Args, options.Match, options.MatchArgs = usual.Run, usual.Args, usual.Match, usual.MatchArgs
	result, err := a.add(ctx, c, options)
	if err != nil {
		return err
	}
	if notes = append(notes, result.Notes.List()...); len(notes) > 0 {
		result.Notes = &notes
	}
	return a.show(addedROM{result, game.Systems()}, func() {
		a.sayAdded(result)
		a.say("")
		a.say("It will run on %s.", strings.Join(game.Systems(), ", "))
	})
}

// reviewROM fails if the game cannot be played at all, and returns what else its owner should know.
func (a *app) reviewROM(ctx context.Context, game *bundle.Game) (notes node.AddNotes, err error) {
	for _, missing := range game.Missing {
		notes = append(notes, node.AddNote{Code: noteNoConsole, Message: missing.Error() + ".", Remedy: bundle.Remedy})
	}
	if game.Trial() == nil {
		return append(notes, node.AddNote{
			Code: noteNotChecked, Message: "No core is for this PC, so the game has not been tried.",
			Remedy: "Play it once on a PC that it runs on, before you host a match.",
		}), nil
	}
	a.tell("Checking that the core is deterministic.")
	// Some cores chatter, which is of interest only if they fail.
	var chatter bytes.Buffer
	start := func() (*program.Program, error) {
		cmd := game.Trial()
		cmd.Stderr = &chatter
		return program.StartProcess(cmd)
	}
	report, err := check.Alone(ctx, launcher(ctx, start, lines.DefaultTimeout, false), romCheck)
	if err != nil {
		for line := range strings.Lines(chatter.String()) {
			a.tell("%s", strings.TrimSpace(line))
		}
		return nil, fmt.Errorf("the game was not added: %w", err)
	}
	if !report.Deterministic {
		notes = append(notes, node.AddNote{
			Code:    noteNotDeterministic,
			Message: fmt.Sprintf("This core is not deterministic: frame %d came out in two ways. Its matches will have desyncs.", report.Frame),
			Remedy:  "It can still be played alone. For matches, add the ROM again with another core.",
		})
	}
	return notes, nil
}
