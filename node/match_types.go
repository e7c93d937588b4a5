package node

import (
	"github.com/lanspread/lanspread/internal/match"
	"github.com/lanspread/lanspread/internal/match/lines"
	"github.com/lanspread/lanspread/internal/match/lobby"
)

// What matches take and tell. `go doc` shows their fields under the names on the right.
type (
	// MatchRules are what the host fixes for everyone. Only Players is needed.
	MatchRules = lobby.Rules
	// MatchTiming holds the settings of rollback.Config that may differ between players. Zero takes the host's value,
	// or at the host the default. A negative InputDelay, Prediction or ConfirmTimeout means none.
	MatchTiming = lobby.Timing
	// MatchOptions are one player's side of a match. Only Name and NewGame are needed.
	MatchOptions = match.Options
	// MatchStart is what a game has to know of its match.
	MatchStart = match.Start
	// MatchEntry is how a game on the line protocol enters a match.
	MatchEntry = match.Entry
	// MatchTransport carries the lines of such a game.
	MatchTransport = lines.Transport
	// Match is an open match.
	Match = match.Match
	// MatchSeat is a player in a slot.
	MatchSeat = match.MatchSeat
	// MatchStats describe a match so far, or at its end.
	MatchStats = match.MatchStats
	// MatchDesync is a frame at which the same inputs gave two players different states.
	MatchDesync = match.MatchDesync
	// MatchPeer describes the path to another player, or to a spectator.
	MatchPeer = match.MatchPeer
)
