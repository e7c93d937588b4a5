package node

import (
	"context"

	"github.com/lanspread/lanspread/internal/command"
)

// Get downloads a game, or updates it to the newest version on offer. It joins a download that is
// running, and the download pauses when the context of its last caller ends.
func (n *Node) Get(ctx context.Context, id string, options GetOptions) (GetResult, error) {
	id, parsed, err := parseGet(id, options)
	if err != nil {
		return GetResult{}, err
	}
	got, err := n.commands.Get(ctx, id, parsed)
	return GetResult{
		ID: id, Manifest: got.Manifest.String(), Changed: got.Changed, FetchedBytes: got.Fetched, ReusedBytes: got.Reused,
		Sources: got.Sources, SetAside: got.SetAside,
	}, err
}

func parseGet(id string, options GetOptions) (string, command.GetOptions, error) {
	parsed := command.GetOptions{Wait: options.Wait, Update: options.Update}
	if err := parsed.Manifest.UnmarshalText([]byte(options.Manifest)); err != nil {
		return "", parsed, command.Invalid(err)
	}
	id, err := command.GameID(id)
	return id, parsed, err
}

// Verify hashes a game's shared and installed files again. With repair, it fetches the chunks that are damaged, and
// restores the installed files that are missing, for which the game must not be running.
// Damage is reported in the result, not as an error.
func (n *Node) Verify(ctx context.Context, id string, repair bool) (VerifyResult, error) {
	id, err := command.GameID(id)
	if err != nil {
		return VerifyResult{}, err
	}
	found, err := n.commands.Verify(ctx, id, repair)
	return VerifyResult{
		ID: id, Manifest: found.Manifest.String(), OK: err == nil && (!found.Faulty() || found.Repaired),
		DamagedChunks: found.Chunks, DamagedBytes: found.Bytes, DamagedFiles: list(found.Files),
		InstallUnchecked: found.Installed.Unchecked, MissingFiles: list(found.Installed.Missing), ChangedFiles: list(found.Installed.Changed),
		Repaired: found.Repaired, FetchedBytes: found.Fetched,
	}, err
}

// Pause stops a game's operations; their callers get context.Canceled. A download keeps what it has.
func (n *Node) Pause(id string) error {
	id, err := command.GameID(id)
	if err != nil {
		return err
	}
	return n.commands.Pause(id)
}

// Cancel is Pause, and deletes a partial download.
func (n *Node) Cancel(id string) error {
	id, err := command.GameID(id)
	if err != nil {
		return err
	}
	return n.commands.Cancel(id)
}
