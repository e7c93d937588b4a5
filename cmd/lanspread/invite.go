package main

import (
	"context"
	"fmt"
	"net/http"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/internal/ui/invite"
)

func (a *app) inviteCommand() *cobra.Command {
	var request api.InviteRequest
	var stop bool
	cmd := &cobra.Command{
		Use:   "invite",
		Short: "Open a page from which guests get lanspread",
		Long: "Opens a page on the LAN that offers this program, and the builds for other systems that lie beside it.\n" +
			"The page serves nothing else, and stays open until \"invite --stop\" or until the node stops.",
		Example: `  lanspread invite
  lanspread invite --port 80   an address with no port to type
  lanspread invite --stop`,
		Args: cobra.NoArgs,
		RunE: showing(a, a.sayInvite, func(ctx context.Context, c *api.Client, _ []string) (invite.State, error) {
			method, body := http.MethodPost, any(request)
			if stop {
				method, body = http.MethodDelete, nil
			}
			return api.Call[invite.State](ctx, c, method, "/invite", body)
		}),
	}
	cmd.Flags().IntVar(&request.Port, "port", 0, fmt.Sprintf("the page's TCP `PORT` (default %d, or a free one)", invite.DefaultPort))
	cmd.Flags().BoolVar(&stop, "stop", false, "close the page")
	cmd.MarkFlagsMutuallyExclusive("port", "stop")
	return cmd
}

// inviteAtStart lets the node run on if the page does not open: the party needs it more.
func (a *app) inviteAtStart(server *api.Server) {
	state, err := server.Invite(0)
	if err != nil {
		fmt.Fprintln(a.errOut, "lanspread:", safeLine(err.Error()))
		return
	}
	if !a.json { // up prints one JSON value, and "invite --json" has this one
		a.say("")
		a.sayInvite(state)
	}
}

func (a *app) sayInvite(state invite.State) {
	switch {
	case !state.Open:
		a.say("The guest page is closed.")
		return
	case state.URL == "":
		a.say("The guest page is open, but this PC has no address that a browser can open on a network where it shares. " +
			"\"lanspread network\" lists those, and \"lanspread invite\" shows the address once there is one.")
		return
	}
	a.say("Guests get lanspread at  %s", state.URL)
	a.say("")
	// Windows' old console, which is dark anyway, would print the colours' codes as text.
	fmt.Fprint(a.out, drawQR(state.QR, isTerminal(a.out) && runtime.GOOS != "windows"))
	a.say("")
	if len(state.OtherURLs) > 0 {
		a.say("On this PC's other networks: %s", strings.Join(state.OtherURLs, "  "))
	}
	for _, build := range state.Builds {
		a.say("It offers %s, for %s.", build.File, build.System)
	}
	a.say("\"lanspread invite --stop\" closes the page.")
}

// drawQR draws two rows of a code on each line. It draws the light modules, as suits a dark terminal, and
// where it can it sets the colours so that the code is right on a light one too.
func drawQR(rows []string, colour bool) string {
	blocks := [2][2]string{{" ", "▄"}, {"▀", "█"}}
	light := func(y, x int) int {
		if y < len(rows) && rows[y][x] == '0' {
			return 1
		}
		return 0
	}
	before, after := "  ", "\n"
	if colour {
		before, after = "  \x1b[97;40m", "\x1b[0m\n"
	}
	var picture strings.Builder
	for y := 0; y < len(rows); y += 2 {
		picture.WriteString(before)
		for x := range len(rows[y]) {
			picture.WriteString(blocks[light(y, x)][light(y+1, x)])
		}
		picture.WriteString(after)
	}
	return picture.String()
}
