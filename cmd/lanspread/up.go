package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/api"
	"github.com/lanspread/lanspread/internal/web"
	"github.com/lanspread/lanspread/node"
)

const (
	// After two double clicks in a row, the first node holds the state folder some time before it answers.
	startingWait = 10 * time.Second
	startingPoll = 100 * time.Millisecond
)

func (a *app) upCommand() *cobra.Command {
	var flags upFlags
	cmd := &cobra.Command{
		Use:   "up [DIR]",
		Short: "Run the node on a games folder, and open its page",
		Long: "Runs the node until Ctrl-C or \"lanspread down\". DIR is created if missing, and remembered; at first it is ~/LAN.\n" +
			"Each flag is also a variable of the environment: --no-browser is LANSPREAD_NO_BROWSER=1.",
		Example: `  lanspread up
  lanspread up D:\Games --name pc-12
  lanspread up --peer 192.168.1.20            where the switch drops multicast
  lanspread up /srv/lan --mirror --no-browser a seed box`,
		Args: cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error { return a.up(cmd, &flags, args) },
	}
	flags.bind(cmd)
	return cmd
}

func (a *app) runUpWhenBare(root *cobra.Command) {
	var flags upFlags
	flags.bind(root)
	for _, name := range upFlagNames {
		root.Flags().Lookup(name).Hidden = true
	}
	root.RunE = func(cmd *cobra.Command, _ []string) error { return a.up(cmd, &flags, nil) }
}

func (a *app) up(cmd *cobra.Command, flags *upFlags, args []string) error {
	config, err := a.nodeConfig(cmd, flags, args)
	if err != nil {
		return err
	}
	// Otherwise the node would die at its next warning, once whatever reads its output has gone.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	n, err := node.Start(config)
	if errors.Is(err, node.ErrRunning) {
		// Someone who starts the program with nothing to say wants its page.
		if !cmd.HasParent() && cmd.Flags().NFlag() == 0 && !flags.noBrowser {
			return a.openRunning(cmd.Context())
		}
		return fmt.Errorf("a node is already running on the state folder %s: "+
			"\"lanspread status\" shows its page, and \"lanspread down\" stops it", config.DataDir)
	}
	if err != nil {
		return err
	}
	server, err := serve(cmd.Context(), n, config, flags.http)
	if err != nil {
		return errors.Join(err, n.Close())
	}
	a.welcome(n.Status(), server, !flags.noBrowser)
	a.attend(cmd.Context(), n, server)
	return server.Close()
}

func (a *app) nodeConfig(cmd *cobra.Command, flags *upFlags, args []string) (config node.Config, err error) {
	if err := cmp.Or(readEnvironment(cmd), refuseBlankGuards(cmd), flags.parse()); err != nil {
		return config, err
	}
	config = flags.config
	level := slog.LevelWarn
	if flags.verbose {
		level = slog.LevelDebug
	}
	config.Logger = slog.New(slog.NewTextHandler(a.errOut, &slog.HandlerOptions{Level: level}))
	if config.DataDir, err = a.dataDir(); err == nil && len(args) > 0 {
		config.GamesDir, err = fullPath(args[0])
	}
	return config, err
}

func serve(ctx context.Context, n *node.Node, config node.Config, address string) (*api.Server, error) {
	listener, err := api.Listen(ctx, config.DataDir, address)
	if err != nil {
		return nil, err
	}
	server, err := api.Serve(n, api.Options{DataDir: config.DataDir, Listener: listener, Page: web.Handler(), Log: config.Logger})
	if err != nil {
		_ = listener.Close()
	}
	return server, err
}

// openRunning opens the page of the node that holds the state folder.
func (a *app) openRunning(ctx context.Context) error {
	c, err := a.connect(ctx)
	for start := time.Now(); errors.Is(err, api.ErrNoNode) && time.Since(start) < startingWait; c, err = a.connect(ctx) {
		time.Sleep(startingPoll)
	}
	if err != nil {
		return errors.New("a node is already running, but does not answer yet: try again in a moment")
	}
	defer c.Close()
	link, err := c.TicketURL(ctx)
	if err == nil {
		err = a.openURL(link)
	}
	if err != nil {
		return fmt.Errorf("a node is already running, but its page did not open (%w): \"lanspread status\" shows the link", err)
	}
	a.say("A node is already running. Its page is opening in your browser.")
	return nil
}
