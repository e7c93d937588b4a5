package rollback

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lanspread/lanspread/protocols/internal/inputlog"
	"github.com/lanspread/lanspread/protocols/internal/resolve"
	"github.com/lanspread/lanspread/protocols/rollback/internal/packet"
)

// The limits of a match.
const (
	// MaxPlayers is the most slots, and MaxSpectators the most peers that follow them.
	MaxPlayers    = inputlog.MaxPlayers
	MaxSpectators = 48
	// MaxInput is the most bytes of one player's input for one frame.
	MaxInput = inputlog.MaxInput
	// MaxRecord is the most bytes of one frame's record.
	MaxRecord = resolve.MaxRecord
	// MaxState is the largest saved state, as any state may have to be transferred.
	MaxState = resolve.MaxState
	// MaxPacket is the largest datagram.
	MaxPacket = packet.MaxSize
	// MaxHashInterval finds a desync before the frames in which it arose are exported.
	MaxHashInterval = agreedFrames
)

const (
	// maxFPS keeps a frame longer than the resolution of a system's timers.
	maxFPS = 1000
	// maxWindow bounds the input delay and the prediction: two seconds at 60 Hz.
	maxWindow = 120
	// minTimeout spans three keepalives. With less, one lost packet would look like a lost player.
	minTimeout = 50 * time.Millisecond
	// maxTimeout keeps every multiple of a timeout below the start of the engine's clock.
	maxTimeout = time.Hour
)

// Policy is what to do when the same inputs gave different states. Every policy reports the desync.
type Policy string

// The policies.
const (
	Log        Policy = "log"        // play on
	Resync     Policy = "resync"     // repair while play goes on
	Pause      Policy = "pause"      // repair, and hold the match until then
	Disconnect Policy = "disconnect" // the peers outside the largest agreeing group end with ErrDesync
)

// Mode is how two peers reconcile different input logs.
type Mode string

// The modes.
const (
	Compare Mode = "compare" // the one with less evidence adopts the other's log
	Union   Mode = "union"   // both keep every corroborated input
)

// Config describes a match and our place in it. Begin with DefaultConfig.
type Config struct {
	// These must be the same at every peer.
	Match    uint32 // tells this match's packets from another's
	Players  int    // the number of slots, 2 to MaxPlayers
	Vacant   []int  // the slots that nobody holds at the start, for players who join later
	Episodes int
	Frames   int // the most frames of an episode; 0 for no limit
	FPS      int
	OnDesync Policy
	Resolve  Mode
	Dumps    bool // on a desync, exchange the two states and report each as a StateDump
	// ExactFPS, unless it is 0, times the frames in place of FPS, which is then the nearest whole number.
	ExactFPS float64
	// HashEvery hashes only every so many frames, and the last of an episode. 0 is the same as 1.
	HashEvery int
	// KeptStates has the game, which must be a Keeper, hold the saved states and give their checksums.
	KeptStates bool
	// HostState begins each episode from one player's state: that of the lowest slot that is there.
	HostState bool
	// Absences has Inputs.Absent and Record.Absent tell who is absent. Without it they name nobody.
	Absences bool

	// Self is our slot or, from Players upwards, our number as a spectator.
	Self int
	// Join is for a match that is under way: load a snapshot, catch up, and play from a future frame.
	// It serves a late player, a restarted one and a late spectator alike.
	Join bool

	InputDelay     int           // frames between reading an input and playing it
	AutoInputDelay bool          // the input delay begins at InputDelay, and then follows the round trip
	Prediction     int           // frames that may be played on predicted inputs; 0 for lockstep
	Grace          time.Duration // how long to stall for a silent player before playing on without them
	ConfirmTimeout time.Duration // how long the end of an episode waits for confirmation
	StallTimeout   time.Duration // how long to stall without a majority before ending with ErrStalled
	// Patience is how long the start of the match, or a vote, waits for a missing player. 0, or more than
	// StallTimeout, stands for StallTimeout.
	Patience time.Duration
}

func (c Config) patience() time.Duration {
	return min(cmp.Or(c.Patience, c.StallTimeout), c.StallTimeout)
}

func (c Config) hashInterval() int { return max(c.HashEvery, 1) }

func (c Config) period() time.Duration {
	return time.Duration(float64(time.Second) / cmp.Or(c.ExactFPS, float64(c.FPS)))
}

// DefaultConfig is one episode with no frame limit at 60 Hz. Match, Players and Self are left to fill in.
func DefaultConfig() Config {
	return Config{
		Episodes: 1, FPS: 60, OnDesync: Resync, Resolve: Compare, InputDelay: 2, Prediction: 8,
		Grace: 250 * time.Millisecond, ConfirmTimeout: 500 * time.Millisecond, StallTimeout: time.Minute, Patience: 5 * time.Second,
	}
}

// Validate names each setting that is out of range.
func (c Config) Validate() error {
	problems := []error{
		within("the number of players", c.Players, 2, MaxPlayers),
		within("the peer's own number", c.Self, 0, max(c.Players, 0)+MaxSpectators-1),
		within("the number of episodes", c.Episodes, 1, never),
		within("the frame limit", c.Frames, 0, maxFrames),
		c.checkRate(),
		within("the hash interval", cmp.Or(c.HashEvery, 1), 1, MaxHashInterval),
		within("the patience", c.Patience, 0, maxTimeout),
		within("the input delay", c.InputDelay, 0, maxWindow),
		within("the prediction", c.Prediction, 0, maxWindow),
		within("the grace time", c.Grace, minTimeout, maxTimeout),
		within("the confirmation timeout", c.ConfirmTimeout, 0, maxTimeout),
		within("the stall timeout", c.StallTimeout, minTimeout, maxTimeout),
		oneOf("the desync policy", c.OnDesync, Log, Resync, Pause, Disconnect),
		oneOf("the resolution mode", c.Resolve, Compare, Union),
	}
	for _, slot := range c.Vacant {
		problems = append(problems, within("a vacant slot", slot, 0, c.Players-1))
	}
	if !c.Join && slices.Contains(c.Vacant, c.Self) {
		problems = append(problems, fmt.Errorf("slot %d is vacant at the start, so its player has to join", c.Self))
	}
	return errors.Join(problems...)
}

func (c Config) checkRate() error {
	return cmp.Or(within("the frame rate", cmp.Or(c.ExactFPS, 1), 1, maxFPS), within("the frame rate", c.FPS, 1, maxFPS))
}

func within[T cmp.Ordered](name string, value, low, high T) error {
	if cmp.Less(value, low) || value > high { // Less also catches NaN
		return fmt.Errorf("%s is %v, and must be from %v to %v", name, value, low, high)
	}
	return nil
}

func oneOf[T ~string](name string, value T, allowed ...T) error {
	if !slices.Contains(allowed, value) {
		return fmt.Errorf("%s is %q, and must be one of %q", name, value, allowed)
	}
	return nil
}
