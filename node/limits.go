package node

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/internal/base/statedir"
	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/command"
)

// The names of the limits, for Config.Forget and Node.Forget.
const (
	LimitParty   = "party"
	LimitTrust   = "trust"
	LimitCatalog = "catalog"
	LimitListen  = "listen"
)

// MaxPassphrase is the most bytes in a passphrase.
const MaxPassphrase = 1024

var limitNames = []string{LimitParty, LimitTrust, LimitCatalog, LimitListen}

// Limits are the settings that narrow sharing. Each holds for the next start too, until it is forgotten.
type Limits struct {
	// Party says that there is a passphrase.
	Party   bool   `json:"party"`
	Trust   string `json:"trust"`
	Catalog string `json:"catalog"`
	Listen  string `json:"listen"`
	// ListenUntilRestart says that Listen is forgotten, but holds for as long as the ports are bound to it.
	ListenUntilRestart bool `json:"listen_until_restart"`
}

// limitIn returns a limit's field, or nil for an unknown name.
func limitIn(s *statedir.Sharing, name string) *string {
	return map[string]*string{LimitParty: &s.Party, LimitTrust: &s.Trust, LimitCatalog: &s.Catalog, LimitListen: &s.Listen}[name]
}

// CheckLimitNames fails with ErrInvalid if a name is not that of a limit.
func CheckLimitNames(names ...string) error {
	for _, name := range names {
		if !slices.Contains(limitNames, name) {
			return command.Invalid(fmt.Errorf("%.40q is no setting that can be forgotten: name one of %s", name, strings.Join(limitNames, ", ")))
		}
	}
	return nil
}

// checkLimits also cuts an organiser's address down to the peer ID.
func checkLimits(s *statedir.Sharing) error {
	switch _, notIP := netip.ParseAddr(s.Listen); {
	case len(s.Party) > MaxPassphrase:
		return command.Invalid(fmt.Errorf("the passphrase has %d bytes, and the limit is %d", len(s.Party), MaxPassphrase))
	case s.Party != "" && strings.TrimSpace(s.Party) == "":
		return command.Invalid(errors.New("the passphrase is blank"))
	case s.Listen != "" && notIP != nil:
		return command.Invalid(fmt.Errorf("%.60q is not an IP address", s.Listen))
	}
	trusted, err := command.TrustedPeer(s.Trust)
	s.Trust = trusted.String()
	return err
}

// openLimits joins the limits of Config to the remembered ones. They are saved once they have proved usable.
func (n *Node) openLimits() error {
	c := n.config
	given := statedir.Sharing{Party: c.Party, Trust: c.Trust, Catalog: c.Catalog}
	if c.ListenIP.IsValid() {
		given.Listen = c.ListenIP.Unmap().String()
	}
	err := cmp.Or(CheckLimitNames(c.Forget...), checkLimits(&given))
	if err == nil && given.Catalog != "" {
		given.Catalog, err = filepath.Abs(given.Catalog)
	}
	if err != nil {
		return err
	}
	if err := n.state.LoadSharing(checkLimits); err != nil {
		n.config.AnyNetwork = false // the file may have held a passphrase
		n.warnLimitsLost(err)
	}
	n.limits, n.recalled = n.state.Sharing(), map[string]bool{}
	for _, name := range limitNames {
		value, fresh := limitIn(&n.limits, name), *limitIn(&given, name)
		if fresh != "" || slices.Contains(c.Forget, name) {
			*value = fresh
		} else if *value != "" {
			n.recalled[name] = true
		}
	}
	n.bound = c.ListenIP
	switch only := n.listenIP(); {
	case only.IsUnspecified():
		n.limits.Listen = ""
	// Any other remembered address may be gone, or come later. The ports are then bound to all, and callers are sifted.
	case only.IsLoopback():
		n.bound = only
	}
	return nil
}

func (n *Node) listenIP() netip.Addr {
	ip, _ := netip.ParseAddr(n.limits.Listen)
	return ip
}

func (n *Node) saveLimits() error {
	return n.noteSaved(n.state.EditSharing(func(s *statedir.Sharing) {
		for _, name := range limitNames {
			*limitIn(s, name) = *limitIn(&n.limits, name)
		}
	}))
}

// Limits returns the limits that are in force.
func (n *Node) Limits() Limits {
	n.limiting.Lock()
	defer n.limiting.Unlock()
	limits := Limits{Party: n.limits.Party != "", Trust: n.limits.Trust, Catalog: n.limits.Catalog, Listen: n.limits.Listen}
	if limits.Listen == "" && n.isBound() {
		limits.Listen, limits.ListenUntilRestart = n.bound.String(), true
	}
	return limits
}

func (n *Node) isBound() bool { return n.bound.IsValid() && !n.bound.IsUnspecified() }

// SetParty changes the passphrase at once, and remembers it. With "" the node joins the open party.
func (n *Node) SetParty(passphrase string) error { return n.setLimit(LimitParty, passphrase) }

// SetTrust changes the organiser whose signed list is followed, and remembers it. With "" none is.
func (n *Node) SetTrust(peerID string) error { return n.setLimit(LimitTrust, peerID) }

// Forget clears limits by their names, at once and for the next start. Limits.ListenUntilRestart has the exception.
func (n *Node) Forget(names ...string) error {
	err := CheckLimitNames(names...)
	for _, name := range names {
		if err == nil {
			err = n.setLimit(name, "")
		}
	}
	return err
}

func (n *Node) setLimit(name, value string) error {
	defer n.emit(Event{Type: EventStatus})
	n.limiting.Lock()
	defer n.limiting.Unlock()
	next := n.limits
	*limitIn(&next, name) = value
	if err := checkLimits(&next); err != nil {
		return err
	}
	changed := *limitIn(&next, name) != *limitIn(&n.limits, name)
	n.limits = next
	delete(n.recalled, name)
	n.warnings.Clear(warn.RememberedLimit, name)
	if changed {
		n.applyLimit(name)
	}
	return n.saveLimits()
}

func (n *Node) applyLimit(name string) {
	switch name {
	case LimitParty:
		// The lists that were carried in one party are out of reach before the next is met, and the other way round.
		n.mesh.SetParty(n.limits.Party, func() { n.commands.Follow(n.limits.Trust, n.limits.Party) })
	case LimitTrust:
		n.commands.Follow(n.limits.Trust, n.limits.Party)
	case LimitCatalog:
		n.commands.ForgetCatalog()
	case LimitListen:
		if !n.isBound() {
			n.networks.Release()
		}
	}
}
