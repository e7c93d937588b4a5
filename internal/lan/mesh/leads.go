package mesh

import (
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/lan/dial"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/internal/lan/p2p"
)

// This file keeps the word of PCs that are not in session, and counts the party by it.

const (
	// A lead counts as a PC for leadLife. That of a lost peer is tried for lostLife, which outlasts a rebooted switch.
	leadLife, lostLife = time.Minute, time.Hour
	// refusedLife is how long a PC of another party is left out of the count.
	refusedLife = 10 * time.Minute
)

type heardLead struct {
	dial.Lead
	at time.Time
}

// learnLocked has a peer dialled. If it seems to be in session already, but the word is of another run
// or a new address, then that session is put to the test.
func (m *Mesh) learnLocked(lead dial.Lead) {
	s := m.current[lead.ID]
	if s == nil {
		m.followLeadLocked(lead)
		return
	}
	moved := lead.Source == dial.Announced &&
		slices.ContainsFunc(lead.Addrs, func(addr ma.Multiaddr) bool { return !ma.Contains(s.card.Addrs, addr) })
	if lead.Run != s.run || moved {
		s.successor = &lead
		m.doubtLocked(s)
	}
}

// followLeadLocked has a PC dialled. In a crowd it is only noted, since its record will come by gossip.
func (m *Mesh) followLeadLocked(lead dial.Lead) {
	_, known := m.leads[lead.ID]
	counts := lead.Source >= dial.Lost && lead.ID != m.ID() && len(lead.Addrs) > 0 && time.Since(m.refused[lead.ID]) > refusedLife
	if counts && (known || len(m.leads) < members.MaxMembers) {
		m.leads[lead.ID] = heardLead{lead, time.Now()}
	}
	if !m.crowded {
		m.reviewCrowdLocked(time.Now())
	}
	if !m.crowded {
		m.dialer.Learn(lead)
	}
}

// noteRefusedLocked keeps a PC that will have no session with us from counting towards a crowd.
func (m *Mesh) noteRefusedLocked(id peer.ID) {
	delete(m.leads, id)
	if len(m.refused) < members.MaxMembers {
		m.refused[id] = time.Now()
	}
}

// leadTo believes a loopback address only if there is a sign of other nodes on this PC.
func (m *Mesh) leadTo(member *members.Member) dial.Lead {
	onThisPC := m.config.ListenIP.IsLoopback()
	for _, s := range m.current {
		onThisPC = onThisPC || s.ip.IsLoopback()
	}
	return dial.Lead{AddrInfo: peer.AddrInfo{ID: member.ID, Addrs: m.dialable(member.Addrs, onThisPC)}, Run: member.Run, Source: dial.Told}
}

// dialable drops the addresses that we may not dial, and loopback unless the word came from this PC.
func (m *Mesh) dialable(addrs []ma.Multiaddr, fromThisPC bool) []ma.Multiaddr {
	return slices.DeleteFunc(slices.Clone(addrs), func(addr ma.Multiaddr) bool {
		return !m.host.MayDial(addr) || (p2p.IP(addr).IsLoopback() && !fromThisPC)
	})
}

// countPartyLocked forgets the leads that have been overtaken, and counts the PCs of which there is fresh word.
func (m *Mesh) countPartyLocked(now time.Time) int {
	maps.DeleteFunc(m.refused, func(_ peer.ID, at time.Time) bool { return now.Sub(at) > refusedLife })
	maps.DeleteFunc(m.leads, func(id peer.ID, lead heardLead) bool {
		if lead.Source == dial.Lost {
			return now.Sub(lead.at) > lostLife
		}
		return now.Sub(lead.at) > leadLife || m.knowsLocked(id)
	})
	count := m.members.Count()
	for _, s := range m.current {
		if m.members.Get(s.key) == nil {
			count++
		}
	}
	for _, lead := range m.leads {
		if lead.Source != dial.Lost {
			count++
		}
	}
	return count
}

func (m *Mesh) knowsLocked(id peer.ID) bool { return m.shown[id] != "" || m.member(id) != nil }

// strangersLocked returns the PCs that there is word of, and that are neither members nor in session.
func (m *Mesh) strangersLocked(withLost bool) (ids []peer.ID) {
	for id, lead := range m.leads {
		if !m.knowsLocked(id) && !m.reaching[id] && (withLost || lead.Source != dial.Lost) {
			ids = append(ids, id)
		}
	}
	return ids
}
