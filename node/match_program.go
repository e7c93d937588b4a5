package node

import (
	"context"
	"os/exec"

	"github.com/lanspread/lanspread/internal/command"
)

// MatchProgram is the program with which an edition of a shared game plays matches, on the line protocol.
type MatchProgram struct {
	// GameID and Manifest name the edition, for MatchOptions.
	GameID, Manifest string
	// Cmd has not been started. Its standard input and output are left to the caller.
	Cmd *exec.Cmd

	prepared command.MatchProgram
}

// PrepareMatch is Play for a match: it gets and installs the game, and asks the same consent, but starts nothing.
// With options.Manifest the program is that edition's. The game counts as running until Close.
func (n *Node) PrepareMatch(ctx context.Context, id string, options PlayOptions) (*MatchProgram, error) {
	launch, how, err := n.launchOf(id, options)
	if err != nil {
		return nil, err
	}
	prepared, err := n.commands.PrepareMatch(ctx, launch, how)
	if err != nil {
		return nil, err
	}
	return &MatchProgram{GameID: launch.ID, Manifest: prepared.Edition.String(), Cmd: prepared.Cmd, prepared: prepared}, nil
}

// Explain adds the program's last words on standard error to the error that its end has caused.
func (p *MatchProgram) Explain(err error) error { return p.prepared.Explain(err) }

// Close says that the program has ended, or will not be started.
func (p *MatchProgram) Close() { p.prepared.Close() }
