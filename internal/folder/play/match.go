package play

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/lanspread/lanspread/internal/folder/gameinfo"
)

func (r Request) matchPlan(system System, info gameinfo.Info) (Plan, error) {
	if info.Match == "" {
		return Plan{}, fmt.Errorf("%s names no program for matches; if it has one, add it again with --match FILE", r.ID)
	}
	start, err := r.ownCommand(system, gameinfo.Info{Run: info.Match, Args: info.MatchArgs})
	if err != nil {
		return Plan{}, err
	}
	start.Admin = false // Windows gives no pipes to a process with more rights
	return r.withSetup(system, start, gameinfo.ForWindows(info.Match))
}

// MatchProcess is a game's program for matches, ready to be started with pipes.
type MatchProcess struct {
	// Cmd writes its standard error to the game's log.
	Cmd   *exec.Cmd
	log   *os.File
	leave func()
}

// PrepareMatch runs the setup script if it is due, and returns the program for matches. The caller closes it.
func (l *Launcher) PrepareMatch(ctx context.Context, launch Launch, system System) (*MatchProcess, error) {
	plan, leave, err := l.prepare(ctx, launch, system)
	if err != nil {
		return nil, err
	}
	log, err := createLog(filepath.Join(l.logsDir, launch.ID+".match.log"))
	if err != nil {
		leave()
		return nil, err
	}
	cmd := plan.Start.process(launch.Display)
	cmd.Stderr = log
	return &MatchProcess{Cmd: plan.Start.piped(cmd), log: log, leave: leave}, nil
}

// Explain adds the program's last words to the error that its end has caused.
func (p *MatchProcess) Explain(err error) error {
	return fmt.Errorf("%w%s", err, lastWords(p.log.Name()))
}

// Close says that the program has ended, or will not be started.
func (p *MatchProcess) Close() {
	p.log.Close()
	p.leave()
}
