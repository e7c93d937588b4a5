package networks

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/lanspread/lanspread/internal/lan/localnet"
)

// View is the networks at one moment. It never changes.
type View struct {
	// Places has one for each of Links. Offered are the links whose networks are agreed to.
	Places         []Place
	Links, Offered localnet.Links
	// Agreed has every network that is agreed to, the oldest first, whether the PC is on it or not.
	Agreed []Network
	// Only is the one address that the node keeps to, or the zero value.
	Only netip.Addr

	everywhere, internet bool
	named                map[netip.Addr]string
	source               func(netip.Addr) netip.Addr
}

// Toward returns the network through which this PC reaches ip.
func (v *View) Toward(ip netip.Addr) (place Place, reached bool) {
	var near []Place
	for _, p := range v.Places {
		if p.Link.Contains(ip) {
			near = append(near, p)
		}
	}
	if len(near) == 1 {
		return near[0], true
	}
	if len(v.Places) == 0 || !ip.IsValid() || ip.IsLoopback() {
		return Place{}, false
	}
	return v.holding(v.source(ip))
}

// holding returns the network on which this PC has the address own.
func (v *View) holding(own netip.Addr) (place Place, held bool) {
	for _, p := range v.Places {
		if !own.IsLoopback() && (localnet.Links{p.Link}).IsOwn(own) {
			return p, true
		}
	}
	return Place{}, false
}

// Offers reports whether the node may deal with a stranger at ip.
func (v *View) Offers(ip netip.Addr) bool {
	if ip.IsLoopback() || v.everywhere && !v.Only.IsValid() {
		return true
	}
	place, reached := v.Toward(ip)
	return reached && (v.leadsToAgreed(place) || v.named[ip] == place.ID)
}

// Hides reports whether own is this PC's address on a network where it is quiet.
func (v *View) Hides(own, from netip.Addr) bool {
	place, held := v.holding(own)
	return held && !v.leadsToAgreed(place) && v.named[from] != place.ID
}

// leadsToAgreed is also true of a cable to the router whose Wi-Fi is agreed to. The system may send by either.
func (v *View) leadsToAgreed(place Place) bool {
	return place.Agreed || place.Gateway != "" && slices.ContainsFunc(v.Places, func(other Place) bool {
		return other.Agreed && other.Gateway == place.Gateway && other.Subnet == place.Subnet
	})
}

// Expects reports whether the user has asked for a caller at a public address, by naming it or another that answered.
func (v *View) Expects(caller netip.Addr) bool { return v.internet || v.named[caller] != "" }

// Reaches reports whether the node may deal with a PC at ip that it knows. Only Config.Only forbids that.
func (v *View) Reaches(ip netip.Addr) bool {
	if !v.Only.IsValid() {
		return true
	}
	_, reached := v.Toward(ip)
	return reached
}

// IsAgreed reports whether the network with that ID is agreed to.
func (v *View) IsAgreed(id string) bool { return has(v.Agreed, id) }

func has(networks []Network, id string) bool {
	return slices.ContainsFunc(networks, func(n Network) bool { return n.ID() == id })
}

func (v *View) equal(other *View) bool {
	samePlace := func(a, b Place) bool { return a.ID == b.ID && a.Settled == b.Settled && a.Agreed == b.Agreed }
	return v.Links.Equal(other.Links) && slices.EqualFunc(v.Places, other.Places, samePlace) &&
		slices.Equal(v.Agreed, other.Agreed) && v.Only == other.Only && maps.Equal(v.named, other.named)
}
