package node

import (
	"context"

	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/folder/gameinfo"
	"github.com/lanspread/lanspread/internal/folder/pack"
)

// AddOptions describe a new game, or a new version of one. Only Path is needed: the rest is kept from
// the earlier version, or taken from the files.
type AddOptions struct {
	// Path is a folder or an archive.
	Path string `json:"path"`
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
	// Version is a date, YYYYMMDD.
	Version string `json:"version,omitempty"`
	// Run is the program that starts the game, as a path within it, and Args are its arguments.
	Run  string   `json:"run,omitempty"`
	Args []string `json:"args,omitempty"`
	// Match is the program that speaks the line protocol, and MatchArgs are its arguments.
	Match     string   `json:"match,omitempty"`
	MatchArgs []string `json:"match_args,omitempty"`
	// Systems, unless empty, are all that the game runs on, by names such as linux/amd64.
	Systems map[string]Commands `json:"systems,omitempty"`
	// Cover is the path of a PNG or JPEG file.
	Cover       string `json:"cover,omitempty"`
	Genre       string `json:"genre,omitempty"`
	MaxPlayers  int    `json:"max_players,omitempty"`
	Description string `json:"description,omitempty"`
	// FollowLinks also shares what the links in a folder lead to outside it.
	FollowLinks bool `json:"follow_links,omitempty"`
	// InPlace serves a folder from where it lies, with no copy. An archive is still copied.
	InPlace bool `json:"in_place,omitempty"`
	// Exclude keeps what these patterns match out of the game, and Include shares it even if the player's game
	// wrote it. Both are remembered, and of two patterns that match, the later decides.
	Exclude []string `json:"exclude,omitempty"`
	Include []string `json:"include,omitempty"`
	// DryRun shares nothing, and says in AddResult.Changes what would be.
	DryRun bool `json:"dry_run,omitempty"`
}

// Commands take the place of a game's own on one system.
type Commands struct {
	Run       string   `json:"run,omitempty"`
	Args      []string `json:"args,omitempty"`
	Match     string   `json:"match,omitempty"`
	MatchArgs []string `json:"match_args,omitempty"`
}

// AddResult is the outcome of Add.
type AddResult struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Version  string `json:"version"`
	Manifest string `json:"manifest"`
	Size     int64  `json:"size"`
	// Run is empty if no start command was given and none could be guessed.
	Run string `json:"run"`
	// Match is the program for matches, if it has one.
	Match string `json:"match,omitempty"`
	// Changed is false if the game was shared already, just so.
	Changed bool `json:"changed"`
	// InPlace is set if the game is served from Path.
	InPlace bool `json:"in_place"`
	// SetAside is the folder to which files have moved that were in the way, or empty.
	SetAside string `json:"set_aside,omitempty"`
	// Notes is nil if there is nothing to tell.
	Notes *AddNotes `json:"notes,omitempty"`
	// FromArchive is set if Path is no folder, so that no file of it can be left out.
	FromArchive bool `json:"from_archive"`
	// Changes is set by a dry run, which leaves Version, Manifest and Size empty.
	Changes *Changes `json:"changes,omitempty"`
}

// Changes is how the next edition would differ from the one that is here.
type Changes = pack.Changes

// SharedFrom returns the ID of the game that Add has made of a folder or an archive, or "".
func (n *Node) SharedFrom(path string) string { return n.commands.SharedFrom(path) }

// Add packs a folder, or takes an archive, as a game, and returns when peers are told of it.
func (n *Node) Add(ctx context.Context, o AddOptions) (AddResult, error) {
	text := gameinfo.Text{Name: o.Name, Genre: o.Genre, MaxPlayers: o.MaxPlayers, Description: o.Description}
	systems := map[string]gameinfo.Start{}
	for system, commands := range o.Systems {
		systems[system] = gameinfo.Start(commands)
	}
	rules, err := pack.ParseRules(o.Exclude, o.Include)
	if err != nil {
		return AddResult{}, command.Invalid(err)
	}
	added, err := n.commands.Add(ctx, o.ID, n.name(), pack.Options{
		Path: o.Path, Version: o.Version, Cover: o.Cover, FollowLinks: o.FollowLinks, InPlace: o.InPlace, Rules: rules, DryRun: o.DryRun,
		Info: gameinfo.Info{Text: text, Run: o.Run, Args: o.Args, Match: o.Match, MatchArgs: o.MatchArgs, Systems: systems},
	})
	if err != nil {
		return AddResult{}, err
	}
	return AddResult{
		ID: added.ID, Name: added.Name, Version: added.Version, Manifest: added.Manifest.String(), Size: added.Size,
		Run: added.Run, Match: added.Match, Changed: added.Changed, InPlace: added.InPlace, SetAside: added.SetAside, Notes: addNotes(added.Notes),
		FromArchive: added.FromArchive, Changes: added.Changes,
	}, nil
}
