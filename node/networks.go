package node

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/base/statedir"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/lan/localnet"
	"github.com/lanspread/lanspread/internal/lan/networks"
)

// Values of Network.Kind.
const (
	NetworkLAN = string(localnet.LAN)
	NetworkVPN = string(localnet.VPN)
	// NetworkVirtual is a switch inside this PC, for its containers or virtual machines.
	NetworkVirtual = string(localnet.Virtual)
)

// Network is one that this PC is on, or that the user has agreed to.
type Network struct {
	ID      string `json:"id"`
	Adapter string `json:"adapter"`
	// Gateway is the router's hardware address. Without one, the network is told from others by its Subnet.
	Gateway string `json:"gateway"`
	Subnet  string `json:"subnet"`
	// Present says that the PC is on the network now. Kind is empty otherwise.
	Present bool   `json:"present"`
	Kind    string `json:"kind"`
	// Allowed says that the node offers itself there. On any other network it is quiet.
	Allowed bool `json:"allowed"`
}

func (k Network) identity() networks.Network {
	return networks.Network{Adapter: k.Adapter, Gateway: k.Gateway, Subnet: k.Subnet}
}

// isQuietLAN is true where a party may be going on unseen.
func (k Network) isQuietLAN() bool { return k.Kind == NetworkLAN && !k.Allowed }

func (n *Node) watchNetworks() {
	config := networks.Config{Only: n.listenIP(), Everywhere: n.config.AnyNetwork, First: n.limits.Networks == nil, Save: n.saveNetworks}
	for _, network := range n.limits.Networks {
		config.Agreed = append(config.Agreed, networks.Network(network))
	}
	n.networks = networks.NewWatch(config)
}

func (n *Node) saveNetworks(agreed []networks.Network) {
	stored := make([]statedir.Network, len(agreed))
	for i, network := range agreed {
		stored[i] = statedir.Network(network)
	}
	if err := n.noteSaved(n.state.EditSharing(func(s *statedir.Sharing) { s.Networks = stored })); err != nil {
		n.log.Warn("cannot remember the networks for the next start", "error", err)
	}
}

// Networks returns those that this PC is on, and then the others that the user has agreed to, the latest first.
func (n *Node) Networks() []Network {
	view, list := n.networks.View(), []Network{}
	for _, p := range view.Places {
		if p.Settled || p.Agreed {
			list = append(list, Network{p.ID, p.Adapter, p.Gateway, p.Subnet, true, string(p.Kind), p.Agreed})
		}
	}
	for _, k := range slices.Backward(view.Agreed) {
		if id := k.ID(); !slices.ContainsFunc(list, func(listed Network) bool { return listed.ID == id }) {
			list = append(list, Network{ID: id, Adapter: k.Adapter, Gateway: k.Gateway, Subnet: k.Subnet, Allowed: true})
		}
	}
	return list
}

// AllowNetworks has the node offer itself on networks, from now on and whenever the PC comes back to them. Each is
// named by its ID, or by its adapter. With no names it takes the LANs that the PC is on, and no VPN.
func (n *Node) AllowNetworks(names ...string) error {
	chosen, err := n.chooseNetworks(names, func(k Network) bool { return k.Kind == NetworkLAN })
	if err != nil {
		return err
	}
	n.networks.Allow(chosen...)
	n.warnings.Clear(warn.LimitsLost, n.state.SharingPath())
	return n.networksChosen()
}

// ForgetNetworks undoes AllowNetworks, and parts from the PCs that were met there. With no names it takes all
// networks that the PC is on.
func (n *Node) ForgetNetworks(names ...string) error {
	if n.config.AnyNetwork {
		return command.Invalid(errors.New("this node offers itself on any network: start it without --any-network first"))
	}
	chosen, err := n.chooseNetworks(names, func(k Network) bool { return k.Present })
	if err != nil {
		return err
	}
	n.networks.Forget(chosen...)
	return n.networksChosen()
}

// networksChosen fails if the choice will not outlast the node, unless a warning says so.
func (n *Node) networksChosen() error {
	n.networksChanged()
	return n.noteSaved(n.state.Retry())
}

func (n *Node) chooseNetworks(names []string, unnamed func(Network) bool) (chosen []networks.Network, err error) {
	n.networks.AwaitSettled()
	all := n.Networks()
	choose := func(wanted func(Network) bool) (found bool) {
		for _, k := range all {
			if wanted(k) {
				chosen, found = append(chosen, k.identity()), true
			}
		}
		return found
	}
	const hint = `"lanspread network" lists the networks, each with its ID and adapter`
	if len(names) == 0 && !choose(unnamed) {
		return nil, fmt.Errorf("a LAN that this PC is on was %w, so name the network: %s", ErrNotFound, hint)
	}
	for _, name := range names {
		if !choose(func(k Network) bool { return k.ID == name || k.Present && strings.EqualFold(k.Adapter, name) }) {
			return nil, fmt.Errorf("the network %.60q was %w: %s", name, ErrNotFound, hint)
		}
	}
	return chosen, nil
}

// Offers reports whether the node offers itself to a stranger at caller, who calls this PC at the address called.
// A program that serves something beside the node can keep to the same networks with it.
func (n *Node) Offers(caller, called netip.Addr) bool {
	view := n.networks.Fresh()
	return view.Offers(caller) && !view.Hides(called, caller)
}

// networksChanged keeps a warning for each LAN on which the node is quiet, and for a VPN if it is on offer nowhere.
func (n *Node) networksChanged() {
	n.warningOfNetworks.Lock()
	defer n.warningOfNetworks.Unlock()
	all := n.Networks()
	quiet := slices.DeleteFunc(slices.Clone(all), func(k Network) bool { return !k.isQuietLAN() })
	if len(quiet) == 0 && len(n.networks.View().Offered) == 0 {
		quiet = slices.DeleteFunc(all, func(k Network) bool { return k.Kind != NetworkVPN })
	}
	for _, old := range n.warnings.List() {
		if old.Code == warn.QuietNetwork && !slices.ContainsFunc(quiet, func(k Network) bool { return k.ID == old.Subject }) {
			n.warnings.Clear(old.Code, old.Subject)
		}
	}
	for _, k := range quiet {
		verb := "lanspread network allow"
		if k.Kind != NetworkLAN || len(quiet) > 1 {
			verb += " " + k.ID
		}
		n.warnings.Raise(warn.Warning{
			Code: warn.QuietNetwork, Subject: k.ID,
			Message: fmt.Sprintf("lanspread is quiet on the network at %s (%s): the PCs there do not see this one, and it does not see them.", k.Adapter, k.Subnet),
			Remedy:  fmt.Sprintf(`If the party is there, press "Share on this network" in the page, or run "%s".`, verb),
		})
	}
	n.emit(Event{Type: EventStatus})
}
