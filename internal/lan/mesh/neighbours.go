package mesh

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/protocols/hello"
)

// Gossip streams with every peer would be a third of the packets with which a hall meets. So a node
// gossips with its first few peers, with all beyond its own networks, with those that gossip with it,
// and with a few drawn by lot, which ties together the groups that happened to meet first.
const (
	firstNeighbours = 8
	drawnNeighbours = 4
	// notices is how often the router is told of a neighbour, a tick apart. It overlooks a notice that
	// comes before it has seen the peer's last stream end.
	notices = 4
)

var errNoNeighbour = errors.New("not a gossip neighbour")

func (s *session) becomeNeighbour() {
	if !s.neighbour {
		s.neighbour, s.noticesDue = true, notices
	}
}

// tendNeighbours draws lots again after the peers have changed, and gives the notices that are due.
func (m *Mesh) tendNeighbours(now time.Time) {
	m.mu.Lock()
	// In a crowd the standing sessions are the lots.
	if !m.crowded && m.drawnFor != m.roster && now.Sub(m.rosterChanged) > calm {
		m.drawnFor = m.roster
		m.drawNeighboursLocked()
	}
	var due []peer.ID
	m.gossipHold = max(m.gossipHold-1, 0)
	for _, s := range m.current {
		if s.noticesDue > 0 && m.gossipHold == 0 {
			s.noticesDue, due = s.noticesDue-1, append(due, s.id)
		}
	}
	m.mu.Unlock()
	for _, id := range due {
		m.gossip.Notice(id)
	}
}

// drawNeighboursLocked gives each pair a lot that both of its peers work out alike.
func (m *Mesh) drawNeighboursLocked() {
	lots := make(map[*session][]byte, len(m.current))
	own := hello.MarkOf(m.ID(), m.run)
	for _, s := range m.current {
		pair := hello.Roster(own)
		pair.Toggle(s.mark)
		lot := sha256.Sum256(pair[:])
		lots[s] = lot[:]
	}
	drawn := slices.SortedFunc(maps.Keys(lots), func(a, b *session) int { return bytes.Compare(lots[a], lots[b]) })
	for _, s := range drawn[:min(len(drawn), drawnNeighbours)] {
		s.becomeNeighbour()
	}
}

// gossipHost is the host as the gossip router sees it.
type gossipHost struct {
	host.Host
	mesh *Mesh
}

// greets is false of a stock libp2p host, which has no session and may gossip all the same.
func (h gossipHost) greets(id peer.ID) bool {
	supported, _ := h.Peerstore().FirstSupportedProtocol(id, hello.ID)
	return supported != ""
}

func (h gossipHost) SetStreamHandler(id protocol.ID, handler network.StreamHandler) {
	h.Host.SetStreamHandler(id, func(stream network.Stream) {
		m, caller := h.mesh, stream.Conn().RemotePeer()
		s := m.sessionWith(caller)
		if s == nil && h.greets(caller) {
			s = m.awaitSession(m.life, caller)
		}
		if s != nil {
			m.mu.Lock()
			s.becomeNeighbour()
			m.mu.Unlock()
		}
		handler(stream)
	})
}

func (h gossipHost) NewStream(ctx context.Context, id peer.ID, protocols ...protocol.ID) (network.Stream, error) {
	h.mesh.mu.Lock()
	s := h.mesh.current[id]
	neighbour := s != nil && s.neighbour && h.mesh.gossipHold == 0
	h.mesh.mu.Unlock()
	if !neighbour && (s != nil || h.greets(id)) {
		return nil, errNoNeighbour
	}
	return h.Host.NewStream(ctx, id, protocols...)
}
