package mesh

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/lanspread/lanspread/protocols/hello"
	"github.com/lanspread/lanspread/pubsub"
)

// notices is how often the router is told of a new session, a tick apart. It overlooks a notice that
// comes before it has seen the peer's last stream end.
const notices = 4

var errNoGossip = errors.New("no gossip with that peer")

// Topic joins a gossip topic, before or after Start. In a private party it reaches members only.
func (m *Mesh) Topic(name string, validate func(author peer.ID, data []byte) bool) (*pubsub.Topic, error) {
	return m.gossip.Join(name, validate)
}

func (m *Mesh) joinGossip() (err error) {
	if m.gossip, err = pubsub.New(gossipHost{m.Host(), m}); err != nil {
		return err
	}
	m.rumours, err = m.Topic(MembersTopic, func(_ peer.ID, data []byte) bool { return len(data) <= maxRumour && json.Valid(data) })
	return err
}

// mayGossipLocked leaves out the sessions that a crowd makes on demand. They end too soon for the router's mesh.
func (m *Mesh) mayGossipLocked(s *session) bool {
	return m.gossipHold == 0 && (!m.crowded || s.standing || s.gossips || !m.isLocal(s))
}

// tendGossip gives the notices that are due.
func (m *Mesh) tendGossip() {
	var due []peer.ID
	m.mu.Lock()
	m.gossipHold = max(m.gossipHold-1, 0)
	for _, s := range m.current {
		if s.noticesDue > 0 && m.mayGossipLocked(s) {
			s.noticesDue, due = s.noticesDue-1, append(due, s.id)
		}
	}
	m.mu.Unlock()
	for _, id := range due {
		m.gossip.Notice(id)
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

// SetStreamHandler has us gossip with whoever gossips with us.
func (h gossipHost) SetStreamHandler(id protocol.ID, handler network.StreamHandler) {
	h.Host.SetStreamHandler(id, func(stream network.Stream) {
		m, caller := h.mesh, stream.Conn().RemotePeer()
		s := m.sessionWith(caller)
		if s == nil && h.greets(caller) {
			s = m.awaitSession(m.life, caller)
		}
		if s != nil {
			m.mu.Lock()
			s.gossips = true
			m.mu.Unlock()
		}
		handler(stream)
	})
}

func (h gossipHost) NewStream(ctx context.Context, id peer.ID, protocols ...protocol.ID) (network.Stream, error) {
	h.mesh.mu.Lock()
	s := h.mesh.current[id]
	allowed := s == nil && !h.greets(id) || s != nil && h.mesh.mayGossipLocked(s)
	h.mesh.mu.Unlock()
	if !allowed {
		return nil, errNoGossip
	}
	return h.Host.NewStream(ctx, id, protocols...)
}
