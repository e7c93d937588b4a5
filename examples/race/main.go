// Command race embeds a node and plays a race on the LAN. Run it with -players 2 on one PC, and without on another.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"time"

	"github.com/lanspread/lanspread/node"
	"github.com/lanspread/lanspread/protocols/rollback"
)

func main() {
	players := flag.Int("players", 0, "host a race for this many; 0 joins one")
	flag.Parse()
	if err := run(*players); err != nil {
		log.Fatal(err)
	}
}

func run(players int) (err error) {
	// A real game keeps this folder: it holds the identity by which a player gets their slot back after a crash.
	dir, err := os.MkdirTemp("", "race")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	n, err := node.Start(node.Config{DataDir: filepath.Join(dir, "state"), GamesDir: filepath.Join(dir, "games")})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, n.Close()) }()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()

	game := &race{}
	options := node.MatchOptions{
		Name: "race", Game: "race-1",
		NewGame: func(start node.MatchStart) rollback.Game { game.start = start; return game },
		// The result is printed from the last frame, so it is worth waiting for a PC that is busy just then.
		Timing:  node.MatchTiming{ConfirmTimeout: 10 * time.Second},
		OnLobby: func(match node.Match) { log.Printf("%d of %d players are in", match.Joined, match.Players) },
	}
	var stats *node.MatchStats
	if players > 0 {
		stats, err = n.HostMatch(ctx, node.MatchRules{Players: players}, options)
	} else {
		stats, err = n.JoinMatch(ctx, options)
	}
	if err == nil {
		fmt.Printf("%d frames, %d desyncs, final hash %s, places %v\n", stats.Frames, stats.Desyncs, stats.FinalHash, game.state.Places[:game.start.Players])
	}
	return err
}
