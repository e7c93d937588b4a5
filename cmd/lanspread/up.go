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

	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/internal/ui/web"
	"github.com/lanspread/lanspread/node"
)

const (
	// A node that is starting or stopping holds the state folder and does not answer. On a slow disk that lasts.
	startingWait = 30 * time.Second
	startingPoll = 100 * time.Millisecond
)

func (a *app) upCommand() *cobra.Command {
	var flags upFlags
	cmd := &cobra.Command{
		Use:   "up [DIR]",
		Short: "Run the node on a games folder, and open its page",
		Long: "Runs the node until Ctrl-C or \"lanspread down\". DIR is created if missing, and remembered; at first it is ~/LAN.\n" +
			"--party, --trust, --catalog and --listen are remembered too, until --forget names them.\n" +
			"Each flag is also a variable of the environment: --no-browser is LANSPREAD_NO_BROWSER=1.",
		Example: `  lanspread up
  lanspread up D:\Games --name pc-12
  lanspread up --peer 192.168.1.20            where the switch drops multicast
  lanspread up /srv/lan --mirror --any-network --no-browser   a seed box`,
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
	defer decouple(&a.errOut)()
	config, err := a.nodeConfig(cmd, flags, args)
	if err != nil {
		return err
	}
	// Otherwise the node would die at its next warning, once whatever reads its output has gone.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	n, running, err := startOrFind(cmd.Context(), config)
	if err != nil {
		return err
	}
	if running != nil {
		defer running.Close()
		// Someone who starts the program with nothing to say wants its page.
		if !cmd.HasParent() && cmd.Flags().NFlag() == 0 && !flags.noBrowser {
			return a.openRunning(cmd.Context(), running)
		}
		return fmt.Errorf("a node is already running on the state folder %s: "+
			"\"lanspread status\" shows its page, and \"lanspread down\" stops it", config.DataDir)
	}
	server, err := serve(cmd.Context(), n, config, flags)
	if err != nil {
		return errors.Join(err, n.Close())
	}
	a.welcome(n.Status(), server, !flags.noBrowser)
	defer decouple(&a.out)()
	if flags.invite {
		a.inviteAtStart(server)
	}
	a.attend(cmd.Context(), n, server)
	return server.Close()
}

func (a *app) nodeConfig(cmd *cobra.Command, flags *upFlags, args []string) (config node.Config, err error) {
	if err := cmp.Or(readEnvironment(cmd), refuseBlankGuards(cmd), flags.parse()); err != nil {
		return config, err
	}
	config = flags.config
	config.KeepAwake = true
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

// startOrFind starts a node, or connects to the one that holds the state folder. It tries both in turn, because
// a holder that does not answer may be starting, after two double clicks, or stopping, after its window was closed.
func startOrFind(ctx context.Context, config node.Config) (*node.Node, *api.Client, error) {
	for start := time.Now(); time.Since(start) < startingWait; time.Sleep(startingPoll) {
		if n, err := node.Start(config); !errors.Is(err, node.ErrRunning) {
			return n, nil, err
		}
		if running, err := api.Connect(ctx, config.DataDir); !errors.Is(err, api.ErrNoNode) {
			return nil, running, err
		}
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
	}
	return nil, nil, fmt.Errorf("a node is already running on the state folder %s, but does not answer: "+
		"try again in a moment, or end its process", config.DataDir)
}

func serve(ctx context.Context, n *node.Node, config node.Config, flags *upFlags) (*api.Server, error) {
	listener, err := api.Listen(ctx, config.DataDir, flags.http)
	if err != nil {
		return nil, err
	}
	server, err := api.Serve(n, api.Options{
		DataDir: config.DataDir, Listener: listener, Page: web.Handler(), Log: config.Logger, AllowOrigins: flags.origins,
		ListenIP: config.ListenIP,
	})
	if err != nil {
		_ = listener.Close()
	}
	return server, err
}

// openRunning opens the page of the node that holds the state folder.
func (a *app) openRunning(ctx context.Context, c *api.Client) error {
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
