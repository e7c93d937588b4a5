package main

import (
	"context"
	"fmt"
	"net/url"
	"runtime"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/match/program"
	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/node"
)

// enteringCommand completes a verb that takes part in a match. A game that --exec names runs as a child of the verb,
// so the node never learns of that command.
func (a *app) enteringCommand(mode string, cmd *cobra.Command) *cobra.Command {
	var command string
	var files matchFiles
	bindGame(cmd, &command)
	flags := cmd.Flags()
	flags.SortFlags = false
	yes := flags.BoolP("yes", "y", false, "agree to run the shared game's edition without being asked")
	flags.String("setup", "", "`CHOICE` for the shared game's setup script: again, or skip")
	flags.String("game", "", "a `LABEL` of the game and its version; a player with another is refused")
	flags.StringVar(&files.replayPath, "replay", "", "write the replay to `FILE`")
	flags.StringVar(&files.dumpDir, "dumps", "", "at a desync, write the states that differ into `DIR`")
	usual := func(value string) string {
		if mode != "host" {
			value = "the host's"
		}
		return " (default: " + value + ")"
	}
	flags.String("input-delay", "", "`FRAMES` between reading an input and playing it, or auto to follow the round trip"+usual("2"))
	flags.Int("prediction", 0, "frames that may be played on predicted inputs; 0 is lockstep"+usual("8"))
	optionalTime(cmd, "confirm-timeout", "how long the end of an episode waits for confirmation"+usual("500ms"))
	optionalTime(cmd, "grace", "how long to stall for a silent player"+usual("250ms"))
	optionalTime(cmd, "stall-timeout", "give up after this long without a majority"+usual("1m"))

	cmd.RunE = a.withNode(func(ctx context.Context, c *api.Client, args []string) error {
		query := matchQuery(cmd)
		query.Set("mode", mode)
		query.Set("replay", strconv.FormatBool(files.replayPath != ""))
		query.Set("dumps", strconv.FormatBool(files.dumpDir != ""))
		if mode != "host" {
			query.Set("name", args[0])
		}
		if err := files.prepare(); err != nil {
			return err
		}
		if !flags.Changed("exec") {
			return a.enterSharedMatch(ctx, c, args[0], query, *yes, &files)
		}
		return a.enterMatch(ctx, c, query, command, &files)
	})
	return cmd
}

func bindGame(cmd *cobra.Command, command *string) {
	cmd.Flags().StringVar(command, "exec", "", "the `COMMAND` that runs the game, for the system's shell")
	optionalTime(cmd, "game-timeout", "how long the game may take over a reply (default: 5s)")
}

// optionalTime adds a flag whose usage names its default.
func optionalTime(cmd *cobra.Command, name, usage string) {
	cmd.Flags().VarPF(new(seconds), name, "", usage).DefValue = "0"
}

// matchQuery passes on the flags that were given, under their own names. The node has the defaults and the limits.
func matchQuery(cmd *cobra.Command) url.Values {
	query := url.Values{}
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && flag.Name != "exec" && flag.Name != "yes" {
			query.Set(strings.ReplaceAll(flag.Name, "-", "_"), flag.Value.String())
		}
	})
	return query
}

func (a *app) enterMatch(ctx context.Context, c *api.Client, query url.Values, command string, files *matchFiles) error {
	if strings.TrimSpace(command) == "" {
		return usagef("--exec is empty; give the command that runs the game")
	}
	conn, err := c.Socket(ctx, "/matches/socket?"+query.Encode())
	if err != nil {
		return err
	}
	defer conn.CloseNow()
	if runtime.GOOS == "windows" && isTerminal(a.errOut) {
		// A click in the console would stall the game, and with it every player.
		defer decouple(&a.errOut)()
	}
	// Passing lines on needs one thread, and each line would wake a second for nothing.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	game, err := program.Start(command, a.errOut)
	if err != nil {
		return err
	}
	if query.Get("mode") != "host" {
		a.tell("Looking for the match %s.", query.Get("name"))
	}
	b := &bridge{app: a, conn: conn, game: game, files: files, mode: query.Get("mode")}
	err = b.run(ctx)
	game.End()
	return b.conclude(err)
}

// tell prints how a match goes to standard error, which leaves standard output to its result.
func (a *app) tell(format string, args ...any) {
	fmt.Fprintln(a.errOut, safeLine(fmt.Sprintf(format, args...)))
}

func (a *app) sayResult(result *node.MatchStats) {
	a.say("Played %s. Verified up to frame %d; the final hash is %s.", human.Count(result.Frames, "frame"), result.VerifiedFrame, result.FinalHash)
	a.say("%s.", strings.Join([]string{
		human.Count(result.Rollbacks, "rollback"), human.Count(result.Stalls, "stall"), human.Count(result.Desyncs, "desync"),
		human.Count(result.Resolutions, "resolution"), human.Count(result.Transfers, "transfer"), human.Count(result.UnconfirmedFrames, "unconfirmed frame"),
	}, ", "))
	for _, desync := range result.DesyncList {
		a.say("Desync with %s at frame %d of episode %d: ours %s, theirs %s.", desync.Name, desync.Frame, desync.Episode, desync.LocalHash, desync.RemoteHash)
	}
	rows := [][]string{{"SLOT", "NAME", "ROUND TRIP", "LOSS"}}
	for _, other := range result.Peers {
		slot := strconv.Itoa(other.Slot)
		if other.Slot < 0 {
			slot = "watching"
		}
		rows = append(rows, []string{slot, other.Name, fmt.Sprintf("%.1f ms", other.RoundTripMs), fmt.Sprintf("%.1f%%", 100*other.Loss)})
	}
	a.table(rows)
}
