package node

import (
	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/folder/play"
)

// ErrConsent is the failure of Play until the user has agreed to run that edition of the game.
// The error's text names what would run.
var ErrConsent = play.ErrConsent

// ErrSetup is the failure of Play when the game's setup script fails. The next Play runs it again, unless told to skip it.
var ErrSetup = play.ErrSetup

// ErrProgram is the failure of Play for a game that names no start command and has several programs.
var ErrProgram = play.ErrProgram

// ErrLastCopy is the failure of Remove, Free and Uninstall for a game that no other PC here has.
var ErrLastCopy = command.ErrLastCopy

// DeleteOption is what the user has agreed to beyond a plain Remove, Free or Uninstall.
type DeleteOption string

// LastCopyToo deletes a game although it could not be fetched again.
const LastCopyToo DeleteOption = "last copy too"

// What Keep takes.
const (
	KeepMine   = "mine"
	KeepUpdate = "update"
)

// Values of PlayOptions.Setup.
const (
	// SetupAgain runs the setup script although this install has had it.
	SetupAgain = play.SetupAgain
	// SetupSkip plays without it, now and until the next install or update.
	SetupSkip = play.SetupSkip
)

// EventDetails is an Event.Type: the catalog changed, or a game's name or details arrived from a peer.
const EventDetails = "details_changed"

// InstallResult is the outcome of Install.
type InstallResult struct {
	ID       string `json:"id"`
	Version  string `json:"version"`
	Manifest string `json:"manifest"`
	// Dir is the game's local/.
	Dir string `json:"dir"`
	// Changed is false if local/ was up to date. Updated is set if an earlier install was replaced.
	Changed bool `json:"changed"`
	Updated bool `json:"updated"`
	// FetchedBytes were downloaded first.
	FetchedBytes   int64 `json:"fetched_bytes"`
	ExtractedFiles int   `json:"extracted_files"`
	ExtractedBytes int64 `json:"extracted_bytes"`
	// ReusedFiles had not changed, and were taken over from the earlier install.
	ReusedFiles int `json:"reused_files"`
	// KeptFiles are the user's own, which were carried over or brought back.
	KeptFiles int `json:"kept_files"`
	// Withheld names, in words, the files that the package changed too. The user's stay, and Keep settles them.
	Withheld string `json:"withheld,omitempty"`
	// SetAside is the folder that has the package's copies of those, or empty.
	// If only the download moved files out of its way, it is their folder. If both did, AlsoSetAside is.
	SetAside     string `json:"set_aside,omitempty"`
	AlsoSetAside string `json:"also_set_aside,omitempty"`
}

// UninstallResult is the outcome of Uninstall.
type UninstallResult struct {
	ID string `json:"id"`
	// Changed is false if the game was not installed.
	Changed bool `json:"changed"`
	// KeptFiles are the user's own, which wait in SavesDir for the next install.
	KeptFiles int    `json:"kept_files"`
	SavesDir  string `json:"saves_dir,omitempty"`
	SetAside  string `json:"set_aside,omitempty"`
}

// FreeResult is the outcome of Free. FreedBytes is 0 if the package was gone already.
type FreeResult struct {
	ID         string `json:"id"`
	FreedBytes int64  `json:"freed_bytes"`
}

// RemoveResult is the outcome of Remove.
type RemoveResult struct {
	ID         string `json:"id"`
	FreedBytes int64  `json:"freed_bytes"`
	// SetAside is the folder with the files that were not lanspread's to delete. SetAsideFiles names them, in words.
	SetAside      string `json:"set_aside,omitempty"`
	SetAsideFiles string `json:"set_aside_files,omitempty"`
	// LeftIn is the user's own folder from which the game was shared, or empty.
	LeftIn string `json:"left_in,omitempty"`
}

// KeepResult is the outcome of Keep. SetAside is the folder to which the user's files have moved, or empty.
type KeepResult struct {
	ID       string   `json:"id"`
	Files    []string `json:"files"`
	SetAside string   `json:"set_aside,omitempty"`
}

// PlayOptions steer Play. The zero value starts the game itself, if the user has agreed to it before.
type PlayOptions struct {
	// GetOptions apply if the game has to be downloaded first.
	GetOptions
	Server bool
	// Agree is the user's consent to run this edition. With Agreed, it counts only if that is still its manifest.
	Agree  bool
	Agreed string
	// Language is en, de or fr. Empty: that of the PC.
	Language string
	// Display may set DISPLAY, WAYLAND_DISPLAY, XAUTHORITY, XDG_RUNTIME_DIR and PULSE_SERVER for the game.
	Display map[string]string
	// Setup is SetupAgain or SetupSkip. Empty: the setup script runs until it has succeeded once for this install.
	Setup string
	// AskFirst has Play fail with ErrConsent before it downloads or installs, if the user has not agreed to the
	// manifest in Agreed. Without it the question comes afterwards, and names what would run.
	AskFirst bool
	// Run is the file in local/ that starts the game on this PC, from now on.
	Run string
}

// PlayResult is the outcome of Play.
type PlayResult struct {
	ID      string `json:"id"`
	Command string `json:"command"`
	PID     int    `json:"pid"`
	// Log is the file that has the game's output.
	Log string `json:"log"`
	// Note says what may keep the game from working, or is empty.
	Note string `json:"note,omitempty"`
	// Outdated is set if an update could not be installed, so that the earlier version was started.
	Outdated bool `json:"outdated,omitempty"`
	// AlreadyRunning is set if nothing was started, because the game or its server still runs. PID is then its oldest process.
	AlreadyRunning bool `json:"already_running,omitempty"`
}
