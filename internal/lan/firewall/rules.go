package firewall

import (
	"slices"
	"strings"
)

// settings are the part of the firewall's state that decides about a program.
type settings struct {
	// profiles are the kinds of network that the PC is on, and on which the firewall is turned on.
	profiles []profile
	rules    []rule
}

type profile struct {
	// name is Domain, Private or Public.
	name string
	shut bool
	// policyOnly says that a group policy has the PC's own rules ignored.
	policyOnly bool
}

// rule is an inbound rule for one program.
type rule struct {
	program string
	blocks  bool
	// profiles is empty if the rule holds on all.
	profiles   []string
	fromPolicy bool
}

// parseRule reads a rule as the registry has it, such as "v2.10|Action=Block|Active=TRUE|Dir=In|App=C:\a.exe|".
// That form is specified in MS-GPFAS, and unlike the output of netsh it is the same in every language.
func parseRule(text string) (r rule, applies bool) {
	var active, inbound bool
	for field := range strings.SplitSeq(text, "|") {
		key, value, _ := strings.Cut(field, "=")
		switch strings.ToLower(key) {
		case "action":
			r.blocks = strings.EqualFold(value, "Block")
		case "active":
			active = strings.EqualFold(value, "TRUE")
		case "dir":
			inbound = strings.EqualFold(value, "In")
		case "profile":
			r.profiles = append(r.profiles, strings.ToLower(value))
		case "app":
			r.program = value
		}
	}
	return r, active && inbound && r.program != ""
}

// judge returns the worst of the profiles' verdicts.
func (s settings) judge(program string) Verdict {
	worst := Open
	for _, network := range s.profiles {
		worst = max(worst, s.judgeOn(network, program))
	}
	return worst
}

func (s settings) judgeOn(network profile, program string) Verdict {
	if network.shut {
		return Shut
	}
	verdict := Unlisted
	for _, r := range s.rules {
		holdsHere := len(r.profiles) == 0 || slices.Contains(r.profiles, strings.ToLower(network.name))
		if !holdsHere || network.policyOnly && !r.fromPolicy || !strings.EqualFold(r.program, program) {
			continue
		}
		switch {
		case r.blocks && r.fromPolicy:
			return BlockedByPolicy
		case r.blocks:
			verdict = Blocked
		case verdict == Unlisted:
			verdict = Open
		}
	}
	if verdict == Unlisted && network.policyOnly {
		return UnlistedByPolicy
	}
	return verdict
}
