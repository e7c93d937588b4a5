package mesh

import (
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/lanspread/lanspread/internal/lan/dial"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/protocols/hello"
)

// While a hall is meeting, every roster differs from every other. Asking each peer for its peers would
// then cost the cube of the hall's size, so a node asks only this often.
const (
	askEvery = 2 * time.Second
	askBurst = 3
)

func (m *Mesh) takeRosterLocked(s *session, roster string) {
	s.roster, s.rosterAt = roster, time.Now()
	m.compareRosterLocked(s)
}

// compareRosterLocked asks for the peers of a peer whose roster differs from ours, once for each roster.
func (m *Mesh) compareRosterLocked(s *session) {
	alone := hello.Roster(s.mark).String()
	differs := s.roster != m.roster.String() && s.roster != s.askedRoster && s.roster != alone
	// In a crowd that is still meeting, the next ping will show whether anyone is really missing.
	meeting := len(m.current) > firstNeighbours && time.Since(m.rosterChanged) < calm && m.isLocal(s)
	// In a crowd all rosters differ, and the records say who is there.
	if differs && !meeting && !m.crowded && m.asking.Allow() {
		m.askLocked(s)
	}
}

func (m *Mesh) askLocked(s *session) {
	s.askedRoster = s.roster
	var known hello.Known
	for _, other := range m.current {
		known = append(known, other.mark[:]...)
	}
	m.sendLocked(s, hello.Message{Type: hello.WantPeers, Known: known})
}

// contactsLocked names the peers that the asker lacks.
func (m *Mesh) contactsLocked(asker *session, known hello.Known) []hello.Message {
	has := known.Set()
	var contacts []hello.Contact
	for _, s := range m.current {
		if s.id != asker.id && !has[s.mark] {
			contacts = append(contacts, hello.Contact{PeerID: s.id, Run: s.run, Addrs: m.past[s.id].addrs})
		}
	}
	for member := range m.members.All() {
		if m.current[member.ID] == nil && !has[hello.MarkOf(member.ID, member.Run)] {
			contacts = append(contacts, hello.Contact{PeerID: member.ID, Run: member.Run, Addrs: member.Addrs})
		}
	}
	var messages []hello.Message
	for part := range slices.Chunk(contacts, hello.MaxContacts) {
		messages = append(messages, hello.Message{Type: hello.Peers, Peers: part})
	}
	return messages
}

func (m *Mesh) learnContactsLocked(teller *session, contacts []hello.Contact) {
	for _, contact := range contacts {
		addrs := m.dialable(contact.Addrs, teller.ip.IsLoopback())
		m.learnLocked(dial.Lead{AddrInfo: peer.AddrInfo{ID: contact.PeerID, Addrs: addrs}, Run: contact.Run, Source: dial.Told})
		m.noteDistantLocked(contact.PeerID, contact.Run)
	}
}

// dialable drops the addresses that we may not dial, and loopback unless the word came from this PC.
func (m *Mesh) dialable(addrs []ma.Multiaddr, fromThisPC bool) []ma.Multiaddr {
	return slices.DeleteFunc(slices.Clone(addrs), func(addr ma.Multiaddr) bool {
		return !m.host.MayDial(addr) || (p2p.IP(addr).IsLoopback() && !fromThisPC)
	})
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
