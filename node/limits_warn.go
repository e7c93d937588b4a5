package node

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/base/syncx"
	"github.com/lanspread/lanspread/internal/base/warn"
)

// watchRecalled says so while a limit from an earlier start is why the player sees nobody, or no game.
func (n *Node) watchRecalled(ctx context.Context) {
	for n.reviewRecalled() {
		select {
		case <-ctx.Done():
			return
		case <-syncx.NextBeat(time.Second):
		}
	}
}

// reviewRecalled reports whether any such limit is left.
func (n *Node) reviewRecalled() bool {
	n.limiting.Lock()
	defer n.limiting.Unlock()
	for name := range n.recalled {
		message := n.obstacle(name)
		if message == "" {
			n.warnings.Clear(warn.RememberedLimit, name)
			continue
		}
		n.warnings.Raise(warn.Warning{
			Code: warn.RememberedLimit, Subject: name, Message: message,
			Remedy: fmt.Sprintf(`If that was for another party, clear it in the page, or start with "lanspread up --forget %s".`, name),
		})
	}
	return len(n.recalled) > 0
}

// obstacle says how a limit is in the way, if it is.
func (n *Node) obstacle(name string) string {
	warned := func(code warn.Code) bool {
		return slices.ContainsFunc(n.warnings.List(), func(w warn.Warning) bool { return w.Code == code })
	}
	alone, view := n.mesh.PeerCount() == 0, n.networks.View()
	switch {
	case name == LimitParty && alone && warned(warn.PartyMismatch):
		return "This PC still has the passphrase of an earlier party, and the PCs here do not, so it meets none of them."
	case name == LimitTrust && !alone && warned(warn.NoSignedList):
		return "This PC still waits for the signed list of an earlier party's organiser, so it shows none of the others' games."
	case name == LimitCatalog && n.commands.CatalogIsMissing():
		return fmt.Sprintf("The catalog %s from an earlier start cannot be read, so no game is offered or shown.", n.limits.Catalog)
	case name == LimitCatalog && n.commands.CatalogHidesAll():
		return fmt.Sprintf("The catalog %s from an earlier start lists none of the others' games, so they are not shown.", n.limits.Catalog)
	case name == LimitListen && view.Only.IsLoopback() && alone:
		return fmt.Sprintf("This PC still keeps to the address %s from an earlier start, which no other PC can reach.", view.Only)
	case name == LimitListen && len(view.Links) == 0 && alone:
		return fmt.Sprintf("This PC still keeps to the address %s from an earlier start. It does not have that address now, so it meets nobody.", view.Only)
	case name == LimitListen && alone && warned(warn.NoMulticast):
		return fmt.Sprintf("This PC still keeps to the address %s from an earlier start, and has met nobody there.", view.Only)
	default:
		return ""
	}
}

func (n *Node) warnLimitsLost(cause error) {
	n.warnings.Raise(warn.Warning{
		Code: warn.LimitsLost, Subject: n.state.SharingPath(),
		Message: fmt.Sprintf("%s cannot be read (%s). It held the agreed networks and any passphrase, organiser, catalog or address, "+
			"so lanspread is quiet on every network.", n.state.SharingPath(), human.Line(cause.Error(), 200)),
		Remedy: "Give those settings again if you had any, and then allow the network.",
	})
}
