package lab

import (
	"fmt"
	"strings"
)

// Rules for Host.Drop.
const (
	Everything = "meta l4proto != 255"
	TCP        = "meta l4proto tcp"
	UDPButMDNS = "udp dport != 5353"
	MDNS       = "udp dport 5353"
)

// Loss is the rule for 1 to 100 percent of all packets, at random.
func Loss(percent int) string { return fmt.Sprintf("numgen random mod 100 <= %d", percent-1) }

// From is the rule for all that these hosts send from their present addresses.
func From(hosts ...*Host) string {
	addresses := make([]string, len(hosts))
	for i, h := range hosts {
		addresses[i] = h.IP.String()
	}
	return "ip saddr { " + strings.Join(addresses, ", ") + " }"
}

// Drop makes the host lose the incoming packets that match any of these nftables expressions, and
// no others: with none it heals. Loopback is spared, and the sender is told nothing.
func (h *Host) Drop(rules ...string) {
	h.t.Helper()
	var script strings.Builder
	script.WriteString("table inet faults\nflush table inet faults\n")
	script.WriteString("add chain inet faults in { type filter hook prerouting priority raw; }\n")
	for _, rule := range rules {
		fmt.Fprintf(&script, "add rule inet faults in iif != lo %s drop\n", rule)
	}
	h.nft(script.String())
}

// Count counts, from now on, the packets that the host sends and that match an nftables
// expression. The function that it returns reads the count.
func (h *Host) Count(rule string) (packets func() int) {
	h.t.Helper()
	h.counters++
	table := fmt.Sprint("count", h.counters)
	h.nft(fmt.Sprintf("table inet %s { chain out { type filter hook output priority filter; oif != lo %s counter; }; }", table, rule))
	return func() (count int) {
		h.t.Helper()
		_, counter, _ := strings.Cut(h.Exec("nft", "list", "table", "inet", table).OK(), "counter packets ")
		_, err := fmt.Sscan(counter, &count)
		Check(h.t, err)
		return count
	}
}

func (h *Host) nft(script string) {
	h.t.Helper()
	Check(h.t, h.ns.feed(script, NeedTool(h.t, "nft"), "-f", "-"))
}
