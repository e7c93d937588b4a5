// Package firewall finds out whether Windows Firewall lets other PCs reach this program, and mends that.
//
// Cancelling Windows' question about a new program leaves rules that block it, and the question never comes
// again. A block rule beats every rule that allows, so opening a port does not help: those rules have to go.
package firewall

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/lanspread/lanspread/internal/base/warn"
)

// ErrNotWindows is the failure of Allow on other systems, whose firewalls lanspread leaves alone.
var ErrNotWindows = errors.New("lanspread can change only the firewall of Windows; " +
	"here, let in UDP 5353, 28470 and 28472 and TCP 28470 and 28472 yourself")

// Verdict is what the firewall does with a call to this program, on the networks that the PC is on now.
type Verdict int

// The verdicts, from the best to the worst.
const (
	// Open also stands for a firewall that is off or cannot be read.
	Open Verdict = iota
	// Unlisted: no rule names the program. A rule for its ports, or another maker's firewall, may let calls in.
	Unlisted
	// Blocked: a rule blocks the program.
	Blocked
	// UnlistedByPolicy is Unlisted where only the rules of a group policy count, so that adding one is of no use.
	UnlistedByPolicy
	// BlockedByPolicy: a rule that blocks comes from whoever manages the PC.
	BlockedByPolicy
	// Shut: the firewall is set to let nothing in, whatever its rules say.
	Shut
)

// Examine reads the firewall's settings, which takes no special rights.
func Examine() Verdict {
	program, err := os.Executable()
	if err != nil {
		return Open
	}
	return readSettings().judge(program)
}

// Allow replaces this program's inbound rules with one that lets it in on every network. Windows asks the user first.
func Allow(ctx context.Context) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	return mend(Examine, func() error { return allow(ctx, program) })
}

// mend believes the settings, and not the exit code of netsh, which stores a rule that a policy ignores.
func mend(examine func() Verdict, addRule func() error) error {
	if err := addRule(); err != nil {
		return fmt.Errorf("the firewall is not mended: %w", err)
	}
	if verdict := examine(); verdict != Open {
		left := verdict.Warning()
		return fmt.Errorf("the firewall is not mended. %s %s", left.Message, left.Remedy)
	}
	return nil
}

// allowLine is for cmd.exe, so that one prompt covers both steps. The first fails if there is no rule to delete.
func allowLine(netsh, program string) string {
	return fmt.Sprintf(`"%[1]s" advfirewall firewall delete rule name=all dir=in program="%[2]s" & `+
		`"%[1]s" advfirewall firewall add rule name=lanspread dir=in action=allow profile=any program="%[2]s"`, netsh, program)
}

// Warning tells the user of a verdict. For Open it has no code.
func (v Verdict) Warning() warn.Warning {
	const remedy = `Press "Allow lanspread" in the page, or run "lanspread doctor --fix-firewall". Windows then asks for administrator rights.`
	switch v {
	case Unlisted:
		return warn.Warning{Code: warn.FirewallBlocked, Message: "Windows Firewall has no rule that lets other PCs reach lanspread on this network.", Remedy: remedy}
	case Blocked:
		return warn.Warning{
			Code:    warn.FirewallBlocked,
			Message: "Windows Firewall blocks lanspread on this network, as it does once its question has been cancelled. Opening a port does not help.",
			Remedy:  remedy,
		}
	case UnlistedByPolicy:
		return warn.Warning{
			Code:    warn.FirewallLocked,
			Message: "A group policy has Windows Firewall ignore this PC's own rules, and none of the policy's rules names lanspread.",
			Remedy:  "Ask whoever manages this PC to allow lanspread. Until then, this PC meets only those that let calls in.",
		}
	case BlockedByPolicy:
		return warn.Warning{
			Code: warn.FirewallLocked, Message: "A group policy has Windows Firewall block lanspread.",
			Remedy: "Ask whoever manages this PC to remove the rule. Until then, this PC meets only those that let calls in.",
		}
	case Shut:
		return warn.Warning{
			Code: warn.FirewallLocked, Message: "Windows Firewall is set to let no call in on this network, even to programs that it allows.",
			Remedy: `In Windows Security, open "Firewall & network protection", choose the active network, and untick the box under "Incoming connections".`,
		}
	}
	return warn.Warning{}
}
