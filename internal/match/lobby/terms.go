// Package lobby says what a match is and who is in it: its terms, its roster, and their forms on the wire.
// It has no socket, clock or goroutine.
package lobby

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/protocols/rollback"
)

const (
	// MaxName is in characters, for the name of a match, of its game and of a player.
	MaxName = 64
	// maxSeed fits the integers of every language.
	maxSeed = math.MaxInt32
)

// Rules are what the host fixes for everyone. Zero stands for the default.
type Rules struct {
	// Players is the number of slots, from 2 to 16.
	Players int `json:"players"`
	// StartWith begins play when this many are in, and leaves the other slots to those who come late. 0: all.
	StartWith int `json:"start_with"`
	// Frames ends an episode that the game has not ended by then. 0: no limit.
	Frames int `json:"frames"`
	// Episodes is 1 if zero, and FPS 60.
	Episodes int `json:"episodes"`
	FPS      int `json:"fps"`
	// Seed is from 1 to 2³¹-1, and random if zero.
	Seed int64 `json:"seed"`
	// OnDesync is rollback.Resync if empty, and Resolve rollback.Compare.
	OnDesync rollback.Policy `json:"on_desync"`
	Resolve  rollback.Mode   `json:"resolve"`
	// ExactFPS is a frame rate such as 59.7275, and takes the place of FPS unless it is 0.
	ExactFPS float64 `json:"exact_fps,omitempty"`
	// HashEvery hashes the state only every so many frames, up to rollback.MaxHashInterval. 0: every frame.
	HashEvery int `json:"hash_every,omitempty"`
	// HostState has everyone load the host's state at the start of each episode.
	HostState bool `json:"host_state,omitempty"`
	// Absences has rollback.Inputs.Absent tell who is absent, and the replay record it.
	Absences bool `json:"absences,omitempty"`
}

// Timing may differ between players. Zero leaves a setting as it is, and a negative value means none.
type Timing struct {
	InputDelay     int           `json:"input_delay"`
	Prediction     int           `json:"prediction"`
	Grace          time.Duration `json:"grace_ns"`
	ConfirmTimeout time.Duration `json:"confirm_timeout_ns"`
	StallTimeout   time.Duration `json:"stall_timeout_ns"`
	AutoInputDelay bool          `json:"auto_input_delay,omitempty"`
}

// Shared names an edition of a shared game, and is zero for any other game. It never names a command.
type Shared struct {
	ID       string `json:"id"`
	Manifest string `json:"manifest"`
}

func (s Shared) validate() error {
	if _, err := content.ParseHash(s.Manifest); s != (Shared{}) && (err != nil || !content.ValidID(s.ID)) {
		return errors.New("the game of the match needs a game ID and the CID of a manifest")
	}
	return nil
}

// Terms describe a match, and never change.
type Terms struct {
	ID         uint32  `json:"id"`
	Name       string  `json:"name"`
	Game       string  `json:"game"`
	Host       peer.ID `json:"host"`
	HostName   string  `json:"host_name"`
	Dumps      bool    `json:"dumps"`
	KeptStates bool    `json:"kept_states,omitempty"`
	Shared     Shared  `json:"shared,omitzero"`
	Rules
	// Timing is the host's, and that of every player who names none.
	Timing Timing `json:"timing"`
}

// Filled returns the terms with a new ID, and a value for each rule that was left zero.
func (t Terms) Filled() Terms {
	usual := rollback.DefaultConfig()
	t.ID, t.Seed = rand.Uint32(), cmp.Or(t.Seed, 1+rand.Int64N(maxSeed))
	if t.ExactFPS != 0 {
		t.FPS = int(math.Round(t.ExactFPS))
	}
	if t.ExactFPS == float64(t.FPS) {
		t.ExactFPS = 0
	}
	t.StartWith, t.Episodes, t.FPS = cmp.Or(t.StartWith, t.Players), cmp.Or(t.Episodes, usual.Episodes), cmp.Or(t.FPS, usual.FPS)
	t.OnDesync, t.Resolve = cmp.Or(t.OnDesync, usual.OnDesync), cmp.Or(t.Resolve, usual.Resolve)
	return t
}

// Config is the engine's configuration for slot 0, with a player's own timing over the host's.
func (t Terms) Config(own Timing) rollback.Config {
	config := rollback.DefaultConfig()
	config.Match, config.Players, config.Episodes, config.Frames, config.FPS = t.ID, t.Players, t.Episodes, t.Frames, t.FPS
	config.OnDesync, config.Resolve, config.Dumps = t.OnDesync, t.Resolve, t.Dumps
	config.ExactFPS, config.HashEvery, config.KeptStates = t.ExactFPS, t.HashEvery, t.KeptStates
	config.HostState, config.Absences = t.HostState, t.Absences
	t.Timing.apply(&config)
	own.apply(&config)
	return config
}

func (t Timing) apply(c *rollback.Config) {
	c.InputDelay, c.Prediction = max(cmp.Or(t.InputDelay, c.InputDelay), 0), max(cmp.Or(t.Prediction, c.Prediction), 0)
	c.Grace, c.StallTimeout = cmp.Or(t.Grace, c.Grace), cmp.Or(t.StallTimeout, c.StallTimeout)
	c.ConfirmTimeout = max(cmp.Or(t.ConfirmTimeout, c.ConfirmTimeout), 0)
	c.AutoInputDelay = t.AutoInputDelay || c.AutoInputDelay && t.InputDelay == 0
	if t.StallTimeout != 0 {
		c.Patience = 0 // whoever sets the stall timeout has it govern every wait
	}
}

// Validate names each setting that is out of range.
func (t Timing) Validate() error {
	config := rollback.DefaultConfig()
	config.Players = rollback.MaxPlayers
	t.apply(&config)
	return config.Validate()
}

// Validate names each term that is out of range.
func (t Terms) Validate() error {
	if err := errors.Join(CheckNames(t.Name, t.Game), checkText("the host's name", t.HostName), t.Shared.validate(), t.Config(Timing{}).Validate()); err != nil {
		return err
	}
	switch {
	case t.StartWith < 2 || t.StartWith > t.Players:
		return fmt.Errorf("the number of players to start with is %d, and must be from 2 to %d", t.StartWith, t.Players)
	case t.Seed < 1 || t.Seed > maxSeed:
		return fmt.Errorf("the seed is %d, and must be from 1 to %d", t.Seed, maxSeed)
	case t.Host == "":
		return errors.New("the match has no host")
	}
	return nil
}

// CheckNames accepts the name of a match, and the label of a game, which may be empty.
func CheckNames(match, game string) error {
	if match == "" {
		return errors.New("the match needs a name")
	}
	return errors.Join(checkText("the name of a match", match), checkText("the label of a game", game))
}

func checkText(what, text string) error {
	if text != human.Line(text, MaxName) {
		return fmt.Errorf("%s must be one line of at most %d characters, with no space at either end", what, MaxName)
	}
	return nil
}

// EpisodeSeed gives each episode of a match a seed of its own.
func EpisodeSeed(seed int64, episode int) int64 { return (seed + int64(episode)) & maxSeed }
