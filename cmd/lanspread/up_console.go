package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/ui/api"
	"github.com/lanspread/lanspread/internal/ui/api/doctor"
	"github.com/lanspread/lanspread/node"
)

func (a *app) welcome(status node.Status, server *api.Server, openBrowser bool) {
	_ = a.show(api.Status{Status: status, HTTP: server.PageURL()}, func() {
		// The link holds the token, which must not end up in a log that others read.
		page := "\"lanspread status\" shows the link"
		if isTerminal(a.out) {
			page = server.PageURL()
		}
		a.say("lanspread %s is running as %s.", status.Version, status.Name)
		a.say("")
		a.table(append([][]string{
			{"  Page", page},
			{"  Games folder", status.GamesDir},
			{"  Address", strings.Join(doctor.IPs(status.Addrs), ", ")},
		}, sharingRows(status, "  ")...))
		a.say("")
		a.say("Keep this window open: other PCs fetch your games while it runs. Ctrl-C stops it.")
	})
	if !openBrowser {
		return
	}
	if err := a.openURL(server.TicketURL()); err != nil {
		fmt.Fprintf(a.errOut, "The page did not open (%v). Open its link in a browser on this PC.\n", err)
	}
}

// attend prints each warning as it arises, until the node is told to stop.
func (a *app) attend(ctx context.Context, n *node.Node, server *api.Server) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	events := n.Events(ctx)
	shown := a.sayNewWarnings(n, nil)
	for {
		select {
		case <-server.Stopping():
			return
		case event, open := <-events:
			if !open {
				return
			}
			if event.Type == node.EventStatus || event.Type == node.EventMissed {
				shown = a.sayNewWarnings(n, shown)
			}
		}
	}
}

func (a *app) sayNewWarnings(n *node.Node, shown []node.Warning) []node.Warning {
	warnings := n.Status().Warnings
	if !a.json {
		a.sayWarnings(slices.DeleteFunc(slices.Clone(warnings), func(w node.Warning) bool {
			return slices.ContainsFunc(shown, func(old node.Warning) bool { return old.Code == w.Code && old.Subject == w.Subject })
		}))
	}
	return warnings
}
