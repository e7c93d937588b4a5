package match

import (
	"cmp"

	"github.com/lanspread/lanspread/internal/match/lobby"
)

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

func matchOf(listing lobby.Listing) Match {
	terms := listing.Terms
	m := Match{
		Name: terms.Name, Game: terms.Game, Host: terms.Host.String(), HostName: terms.HostName,
		GameID: terms.Shared.ID, Manifest: terms.Shared.Manifest,
		Players: terms.Players, Joined: listing.Roster.Joined(), Started: listing.Roster.Started, Roster: []MatchSeat{},
		FPS: terms.FPS, Frames: terms.Frames, Episodes: terms.Episodes, ExactFPS: cmp.Or(terms.ExactFPS, float64(terms.FPS)),
	}
	for slot, seat := range listing.Roster.Seats {
		if seat.Taken() {
			m.Roster = append(m.Roster, MatchSeat{Slot: slot, PeerID: seat.Peer.String(), Name: seat.Name})
		}
	}
	return m
}
