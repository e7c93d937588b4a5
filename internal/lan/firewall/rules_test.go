package firewall

import (
	"strings"
	"testing"
)

const (
	program    = `C:\Users\Jörg\Downloads\lanspread.exe`
	forProgram = `|App=c:\users\jörg\downloads\lanspread.exe|Name=lanspread|`
	blockRule  = "v2.10|Action=Block|Active=TRUE|Dir=In|Protocol=17|Profile=Public" + forProgram
	allowRule  = "v2.30|Action=Allow|Active=TRUE|Dir=In" + forProgram
	portRule   = "v2.30|Action=Allow|Active=TRUE|Dir=In|Protocol=17|LPort=28470|"
)

func TestWhatTheFirewallDoesWithACall(t *testing.T) {
	public, private := []profile{{name: "Public"}}, []profile{{name: "Private"}}
	blockWith := func(old, changed string) string { return strings.Replace(blockRule, old, changed, 1) }
	for name, c := range map[string]struct {
		on    []profile
		rules []string
		want  Verdict
	}{
		"a block rule beats a port rule":   {public, []string{portRule, blockRule}, Blocked},
		"and an earlier allow rule":        {public, []string{allowRule, blockRule}, Blocked},
		"and a later one":                  {public, []string{blockRule, allowRule}, Blocked},
		"but only on its own networks":     {private, []string{blockRule, allowRule}, Open},
		"of which it may have two":         {private, []string{blockWith("Profile=", "Profile=Private|Profile=")}, Blocked},
		"the worse of two networks counts": {append(private, public...), []string{blockRule, allowRule}, Blocked},
		"a rule that is turned off":        {public, []string{blockWith("TRUE", "FALSE"), allowRule}, Open},
		"an outbound rule":                 {public, []string{blockWith("Dir=In", "Dir=Out"), allowRule}, Open},
		"another program's rule":           {public, []string{blockWith("downloads", "desktop")}, Unlisted},
		"a firewall that is off":           {nil, []string{blockRule}, Open},
		"one that lets nothing in":         {[]profile{{name: "Public", shut: true}}, []string{allowRule}, Shut},
	} {
		s := settings{profiles: c.on}
		for _, text := range c.rules {
			if r, applies := parseRule(text); applies {
				s.rules = append(s.rules, r)
			}
		}
		if got := s.judge(program); got != c.want {
			t.Errorf("%s: verdict %d, want %d", name, got, c.want)
		}
	}
}

func TestARuleThatAPolicyIgnoresMendsNothing(t *testing.T) {
	own, _ := parseRule(allowRule)
	managed := own
	managed.fromPolicy = true
	s := settings{profiles: []profile{{name: "Public", policyOnly: true}}}
	examine := func() Verdict { return s.judge(program) }
	add := func(r rule) func() error {
		return func() error {
			s.rules = append(s.rules, r)
			return nil
		}
	}
	if err := mend(examine, add(own)); err == nil || !strings.Contains(err.Error(), "ignore this PC's own rules") {
		t.Errorf("with a rule of the PC's own: %v", err)
	}
	if err := mend(examine, add(managed)); err != nil {
		t.Errorf("with a rule of the policy: %v", err)
	}
	ignored, _ := parseRule(blockRule)
	if err := mend(examine, add(ignored)); err != nil {
		t.Errorf("with a block rule that is ignored: %v", err)
	}
}

func TestTheRemedyDeletesTheProgramsRulesBeforeItAddsOne(t *testing.T) {
	first, second, _ := strings.Cut(allowLine("netsh", program), " & ")
	ours := `program="` + program + `"`
	if !strings.Contains(first, "delete rule") || !strings.HasSuffix(first, ours) || !strings.Contains(second, "action=allow") || !strings.HasSuffix(second, ours) {
		t.Fatalf("%s, then %s", first, second)
	}
}

func FuzzParseRule(f *testing.F) {
	f.Add(blockRule)
	f.Add(portRule)
	f.Fuzz(func(t *testing.T, text string) {
		if r, applies := parseRule(text); applies && (r.program == "" || !strings.Contains(text, r.program)) {
			t.Fatalf("%q gave %+v", text, r)
		}
	})
}
