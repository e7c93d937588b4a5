// Package networks knows which networks this PC is on, and on which of them the user has agreed to offer it.
//
// A Watch reads the adapters and their routers, and keeps the agreements. Each reading gives a View, which says
// of any address whether a stranger there may be answered. docs/network.md has the rules.
package networks

import (
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/base/statedir"
	"github.com/lanspread/lanspread/internal/lan/localnet"
)

// linkLocal stands for the subnet of an adapter that has only addresses which it gave itself.
const linkLocal = "link-local"

// sharedHardware begins the addresses that routers in a failover pair take (VRRP and HSRP), the same in every building.
var sharedHardware = []string{"00:00:5e:00:0", "00:00:0c:07:ac", "00:00:0c:9f:f"}

// Network is what tells one network from another.
type Network statedir.Network

// ID is the network's short name. It leaves out the subnet where the gateway's hardware address says enough.
func (n Network) ID() string {
	if n.Gateway != "" && !slices.ContainsFunc(sharedHardware, func(start string) bool { return strings.HasPrefix(n.Gateway, start) }) {
		n.Subnet = ""
	}
	sum := sha256.Sum256([]byte(n.Adapter + "\x00" + n.Gateway + "\x00" + n.Subnet))
	return hex.EncodeToString(sum[:6])
}

// Place is a network that this PC is on.
type Place struct {
	Network
	ID   string
	Link localnet.Link
	// Kind is the link's, but LAN for a virtual switch that has a router: the PC's own card is then plugged into it.
	Kind localnet.Kind
	// Settled is false for the moment in which it is not yet known which network this is.
	Settled bool
	// Agreed says that the node offers itself here.
	Agreed bool
}

// subnetsOf lists a link's subnets, IPv4 first. It is never empty.
func subnetsOf(link localnet.Link) (subnets []string) {
	for _, prefix := range slices.SortedFunc(slices.Values(link.Prefixes), netip.Prefix.Compare) {
		if !prefix.Addr().IsLinkLocalUnicast() {
			subnets = append(subnets, prefix.Masked().String())
		}
	}
	if len(subnets) == 0 {
		return []string{linkLocal}
	}
	return subnets
}
