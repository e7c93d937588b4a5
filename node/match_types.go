package node

import (
	"io"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
)

// MatchRules are what the host fixes for everyone. Only Players is needed.
type MatchRules struct {
	// Players is the number of slots, from 2 to 16.
	Players int
	// StartWith begins play when this many are in, and leaves the other slots to those who come late. 0: all.
	StartWith int
	// Frames ends an episode that the game has not ended by then. 0: no limit.
	Frames int
	// Episodes is 1 if zero, and FPS 60.
	Episodes int
	FPS      int
	// Seed is from 1 to 2³¹-1, and random if zero.
	Seed int64
	// OnDesync is rollback.Resync if empty, and Resolve rollback.Compare.
	OnDesync rollback.Policy
	Resolve  rollback.Mode

	// ExactFPS is a frame rate such as 59.7275, and takes the place of FPS unless it is 0.
	ExactFPS float64
	// HashEvery hashes the state only every so many frames, up to rollback.MaxHashInterval. 0: every frame.
	HashEvery int
	// HostState has everyone load the host's state at the start of each episode.
	HostState bool
	// Absences has rollback.Inputs.Absent tell who is absent, and the replay record it.
	Absences bool
}

// MatchTiming holds the settings of rollback.Config that may differ between players. Zero takes the host's value,
// or at the host the default. A negative InputDelay, Prediction or ConfirmTimeout means none.
type MatchTiming struct {
	InputDelay     int
	Prediction     int
	Grace          time.Duration
	ConfirmTimeout time.Duration
	StallTimeout   time.Duration
	// AutoInputDelay has the input delay follow the round trip.
	AutoInputDelay bool
}

// MatchOptions are one player's side of a match. Only Name and NewGame are needed.
// Its functions, and the game, are called on the goroutine that enters the match, which waits for them.
type MatchOptions struct {
	// Name is that of the match.
	Name string
	// Game labels the game and its version. A player with another label is refused; an empty one goes with any.
	Game string
	// GameID and Manifest name an edition of a shared game, or are empty. The host announces them, and a guest who
	// gives them joins no match of another.
	GameID, Manifest string
	// NewGame is called once, when play begins.
	NewGame func(MatchStart) rollback.Game
	// KeepsStates says that the game is a rollback.Keeper. The host's word makes that a term of the match, and a
	// guest who lacks it is refused. In any other match the game is asked to Save.
	KeepsStates bool

	Timing MatchTiming
	// Wait is how long a guest waits for the match to appear. 0: for as long as the context lasts.
	Wait time.Duration
	// Replay receives the replay, in whole lines.
	Replay io.Writer
	// Dumps reports our state at a desync as a rollback.StateDump, and if the host has set it, the peer's too.
	Dumps bool

	// OnLobby is told of each change of the roster, before and during play. OnStats is called twice a second.
	OnLobby func(Match)
	OnEvent func(rollback.Event)
	OnStats func(MatchStats)
	// WhilePaused is called about fifty times a second while a player has paused the match, and the game is not called.
	WhilePaused func()
}

// MatchPauseRefused is a kind of event that no match sends, and stays so that programs compile.
//
// Deprecated: every player follows a pause.
const MatchPauseRefused rollback.EventKind = "pause_refused"

// MatchStart is what a game has to know of its match.
type MatchStart struct {
	// Slot is this player's, or -1 for a spectator.
	Slot    int
	Players int
	// Seed is the same for all, and the only source of chance that a game may use.
	Seed int64
}

// Match is an open match.
type Match struct {
	Name string `json:"name"`
	Game string `json:"game"`
	// GameID and Manifest are empty unless it is a match of that edition of a shared game.
	GameID   string `json:"game_id"`
	Manifest string `json:"manifest"`
	// Host is the peer ID of who opened it, and may have left since.
	Host     string `json:"host"`
	HostName string `json:"host_name"`
	// A seat is free, also during play, while Joined is below Players.
	Players int  `json:"players"`
	Joined  int  `json:"joined"`
	Started bool `json:"started"`
	// Roster lists the players who are in, by slot.
	Roster   []MatchSeat `json:"roster"`
	FPS      int         `json:"fps"`
	Frames   int         `json:"frames"`
	Episodes int         `json:"episodes"`
	// ExactFPS is the frame rate with its fraction, which FPS rounds.
	ExactFPS float64 `json:"exact_fps"`
}

// MatchSeat is a player in a slot.
type MatchSeat struct {
	Slot   int    `json:"slot"`
	PeerID string `json:"peer_id"`
	Name   string `json:"name"`
}

// MatchStats describe a match so far, or at its end.
type MatchStats struct {
	// Slot is this player's, or -1 for a spectator.
	Slot int `json:"slot"`
	// Frame is the newest that was played in Episode, and VerifiedFrame the newest whose hash all players share.
	Episode       int `json:"episode"`
	Frame         int `json:"frame"`
	VerifiedFrame int `json:"verified_frame"`
	// FinalHash is that of the state in which the match ended, and until then of the newest confirmed one.
	FinalHash string `json:"final_hash"`

	// The counts are over all episodes. Frames are those in the replay, which runs a few seconds behind the play.
	Frames            int `json:"frames"`
	UnconfirmedFrames int `json:"unconfirmed_frames"`
	Rollbacks         int `json:"rollbacks"`
	Stalls            int `json:"stalls"`
	Desyncs           int `json:"desyncs"`
	Resolutions       int `json:"resolutions"`
	Transfers         int `json:"transfers"`

	// InputDelay is this player's, as it is now.
	InputDelay int `json:"input_delay"`
	// Paused is set while a player has paused the match, and Missing holds the slots for which an outage waits.
	Paused  bool  `json:"paused"`
	Missing []int `json:"missing"`

	Peers []MatchPeer `json:"peers"`
	// DesyncList holds the first 256 of Desyncs.
	DesyncList []MatchDesync `json:"desync_list"`
}

// MatchDesync is a frame at which the same inputs gave us and the player in Slot different states.
type MatchDesync struct {
	Episode    int    `json:"episode"`
	Frame      int    `json:"frame"`
	Slot       int    `json:"slot"`
	PeerID     string `json:"peer_id"`
	Name       string `json:"name"`
	LocalHash  string `json:"local_hash"`
	RemoteHash string `json:"remote_hash"`
}

// MatchPeer describes the path to another player, or to a spectator, whose Slot is -1.
type MatchPeer struct {
	Slot        int     `json:"slot"`
	PeerID      string  `json:"peer_id"`
	Name        string  `json:"name"`
	RoundTripMs float64 `json:"round_trip_ms"`
	// Loss is the share of its packets that did not reach us, from 0 to 1.
	Loss float64 `json:"loss"`
	// Absent is set for a player whom the match does not wait for.
	Absent bool `json:"absent"`
	// Transport is datagram or, on TCP and over a relay, stream.
	Transport string `json:"transport"`
}
