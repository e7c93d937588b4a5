package node

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/folder/play"
)

// Install gets a game if it is not downloaded, then extracts its package to local/ or updates that.
// With options.Update it first fetches a newer version, if one is on offer.
// The user's files in local/ are kept. If it fails or ctx ends, local/ is as it was.
func (n *Node) Install(ctx context.Context, id string, options GetOptions) (InstallResult, error) {
	id, get, err := parseGet(id, options)
	if err != nil {
		return InstallResult{}, err
	}
	done, err := n.commands.Install(ctx, id, get)
	result := InstallResult{
		ID: id, Version: done.Game.Version, Manifest: done.Game.Manifest.String(), Dir: done.Dir, Changed: done.Changed, Updated: done.Updated,
		FetchedBytes: done.Got.Fetched, ExtractedFiles: done.Files, ExtractedBytes: done.Bytes,
		ReusedFiles: done.Reused, KeptFiles: done.Kept, SetAside: cmp.Or(done.SetAside, done.Got.SetAside), Withheld: human.Some(done.WithheldFiles),
	}
	if done.SetAside != "" {
		result.AlsoSetAside = done.Got.SetAside
	}
	return result, err
}

// Keep settles the files that both the player and the last update have changed. With KeepUpdate the player's are set aside.
func (n *Node) Keep(ctx context.Context, id, whose string) (KeepResult, error) {
	id, err := command.GameID(id)
	if err != nil {
		return KeepResult{}, err
	}
	if whose != KeepMine && whose != KeepUpdate {
		return KeepResult{}, command.Invalid(fmt.Errorf("%.40q is neither %s nor %s", whose, KeepMine, KeepUpdate))
	}
	chosen, err := n.commands.Choose(ctx, id, whose == KeepUpdate)
	return KeepResult{ID: id, Files: list(chosen.Files), SetAside: chosen.SetAside}, err
}

// Uninstall takes a game's local/ away. The user's files in it are kept, and come back at the next install.
// Like Remove and Free, it fails with ErrLastCopy unless a peer has the game, or it is given LastCopyToo.
func (n *Node) Uninstall(ctx context.Context, id string, options ...DeleteOption) (UninstallResult, error) {
	id, err := command.GameID(id)
	if err != nil {
		return UninstallResult{}, err
	}
	done, err := n.commands.Uninstall(ctx, id, slices.Contains(options, LastCopyToo))
	return UninstallResult{ID: id, Changed: done.Changed, KeptFiles: done.Kept, SavesDir: done.SavesDir, SetAside: done.SetAside}, err
}

// Remove deletes a downloaded game that is in the catalog and not installed. The user's own files are not deleted.
func (n *Node) Remove(ctx context.Context, id string, options ...DeleteOption) (RemoveResult, error) {
	id, err := command.GameID(id)
	if err != nil {
		return RemoveResult{}, err
	}
	removed, err := n.commands.Remove(ctx, id, slices.Contains(options, LastCopyToo))
	return RemoveResult{ID: id, FreedBytes: removed.Freed, SetAside: removed.SetAside, SetAsideFiles: human.Some(removed.Files), LeftIn: removed.LeftIn}, err
}

// Free drops the package of an installed game. The game stays playable, and this node stops sharing it.
func (n *Node) Free(ctx context.Context, id string, options ...DeleteOption) (FreeResult, error) {
	id, err := command.GameID(id)
	if err != nil {
		return FreeResult{}, err
	}
	freed, err := n.commands.Free(ctx, id, slices.Contains(options, LastCopyToo))
	return FreeResult{ID: id, FreedBytes: freed}, err
}

// Play installs a game if it is missing or outdated, starts it, and returns while it runs. It starts no second copy.
// It fails with ErrConsent until the user has agreed to that edition, with ErrProgram until the user has chosen
// among programs of which none stands out, and with ErrSetup if the setup script fails.
func (n *Node) Play(ctx context.Context, id string, options PlayOptions) (PlayResult, error) {
	launch, how, err := n.launchOf(id, options)
	if err != nil {
		return PlayResult{}, err
	}
	started, err := n.commands.Play(ctx, launch, how)
	return PlayResult{
		ID: launch.ID, Command: started.Command, PID: started.PID, Log: started.Log, Note: strings.Join(started.Notes, " "), Outdated: started.Outdated,
		AlreadyRunning: started.Already,
	}, err
}

func (n *Node) launchOf(id string, options PlayOptions) (play.Launch, command.PlayOptions, error) {
	id, get, err := parseGet(id, options.GetOptions)
	return play.Launch{
		Request: play.Request{ID: id, Language: options.Language, Player: n.name(), Server: options.Server},
		Agree:   options.Agree, Display: options.Display, Setup: options.Setup,
	}, command.PlayOptions{GetOptions: get, AgreedTo: options.Agreed, AskFirst: options.AskFirst, Program: options.Run}, err
}

// Programs returns the few files of an installed game that may start it, the likeliest first, for PlayOptions.Run.
// There are none if a script starts the game.
func (n *Node) Programs(id string) ([]string, error) {
	id, err := command.GameID(id)
	if err != nil {
		return nil, err
	}
	programs, err := n.commands.Programs(id)
	return append([]string{}, programs...), err
}
