package mesh

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/quic-go/quic-go"

	"github.com/lanspread/lanspread/internal/lan/dial"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/internal/lan/signedset"
	"github.com/lanspread/lanspread/protocols/delta"
	"github.com/lanspread/lanspread/protocols/hello"
)

// session is a hello stream and a delta stream with one run of a peer, on one connection.
type session struct {
	side
	id        peer.ID
	run       string
	key       signedset.Key
	serial    uint64
	epoch     string
	relays    bool
	skew      time.Duration
	transport p2p.Transport
	ip        netip.Addr
	// ownsIP says that the hello named ip: no NAT is between.
	ownsIP bool
	quic   *quic.Conn // nil on other transports
	began  time.Time

	stream  network.Stream
	writing sync.Mutex
	link    *delta.Link
	// deltaStream hands over the stream that the initiator opens.
	deltaStream chan network.Stream
	// greeted is closed when the handshake has let go of stream, and ended when the session is over.
	greeted, ended chan struct{}
	end            context.CancelCauseFunc

	// The mesh's lock guards the rest.
	card      hello.Card
	addrTexts []string
	state     delta.State
	hasDelta  bool
	// triedDirect says that a relayed peer has been dialled at an address which it announced.
	triedDirect bool
	heard       time.Time
	// excused is the part of the time since heard for which this node itself did not run.
	excused time.Duration
	rtt     time.Duration
	// pinged is when the unanswered ping was sent, and answerBy when a doubted peer counts as gone.
	pinged, answerBy time.Time
	// retireAt is set on a session that has lost to another.
	retireAt time.Time
	// gossips is set once the peer has begun to gossip with us.
	gossips bool
	// noticesDue is how often the gossip router is yet to be told of the session.
	noticesDue int
	// standing is set if we keep the session for the sake of a crowd, and typed if the user gave its address.
	standing, typed bool
	// usedAt is when a stream or the lane last needed it.
	usedAt, restAskedAt time.Time
	// rooms are where the session is. network is the ID of its network, and empty within this PC.
	rooms   []Room
	network string
	// successor is what the peer has announced since, if that differs from this session.
	successor *dial.Lead
}

func newSession(at side, stream network.Stream, ours offer, theirs hello.Hello, end context.CancelCauseFunc) *session {
	now, held := time.Now(), ours.held.heldBase(theirs.Summary)
	s := &session{
		side: at, id: theirs.PeerID, run: theirs.Run, key: signedset.KeyOf(theirs.PeerID),
		serial: theirs.Serial, epoch: theirs.Epoch, relays: theirs.Relays,
		skew:      time.Unix(theirs.Clock, 0).Sub(time.Unix(ours.hello.Clock, 0)),
		transport: p2p.TransportOf(at.conn.RemoteMultiaddr()), ip: p2p.IP(at.conn.RemoteMultiaddr()),
		began: now, heard: now, usedAt: now, noticesDue: notices,
		stream: stream, deltaStream: make(chan network.Stream, 1),
		link:    delta.NewLink(ours.library.sharedBase(theirs.Holds), held),
		greeted: make(chan struct{}), ended: make(chan struct{}), end: end,
		state: delta.State{Library: held},
	}
	if at.initiator {
		s.serial = ours.hello.Serial
	}
	if s.transport == p2p.QUIC {
		at.conn.As(&s.quic)
	}
	s.setCard(theirs.Card)
	s.ownsIP = s.listensAtIP()
	return s
}

func (s *session) setCard(card hello.Card) {
	s.card, s.addrTexts = card, card.Addrs.Texts(s.id)
}

// listensAtIP reports whether the peer's card names the IP address at the far end of the connection.
func (s *session) listensAtIP() bool {
	return slices.ContainsFunc(s.card.Addrs, func(addr ma.Multiaddr) bool {
		return p2p.TransportOf(addr) != p2p.Relay && p2p.IP(addr) == s.ip
	})
}

// runSession owns the session's goroutines. The first to fail ends it, and its connection with it.
func (m *Mesh) runSession(ctx context.Context, s *session) {
	defer close(s.ended)
	<-s.greeted
	_ = s.stream.SetReadDeadline(time.Time{})
	var parts sync.WaitGroup
	parts.Go(func() { s.end(m.converse(ctx, s)) })
	parts.Go(func() { s.end(m.syncStates(ctx, s)) })
	if m.overlay != nil && s.relays && s.transport != p2p.Relay {
		parts.Go(func() { m.useRelay(ctx, s) })
	}
	if s.quic == nil { // QUIC measures the round trip by itself
		m.mu.Lock()
		m.pingLocked(s)
		m.mu.Unlock()
	}

	<-ctx.Done()
	// The connection goes first, so that a redial cannot be handed the same one.
	if winner := m.sessionWith(s.id); winner == nil || winner == s || winner.conn != s.conn {
		_ = s.conn.Close()
	}
	_ = s.stream.Reset()
	m.dismiss(s, context.Cause(ctx))
	parts.Wait()
}

// acceptDelta is the handler of the delta protocol. A session takes one stream, from its initiator.
func (m *Mesh) acceptDelta(stream network.Stream) {
	m.mu.Lock()
	s := m.all[side{stream.Conn(), false}]
	wanted := s != nil && !s.hasDelta
	if wanted {
		s.hasDelta = true
		s.deltaStream <- stream
	}
	m.mu.Unlock()
	if !wanted {
		_ = stream.ResetWithError(network.StreamGated)
	}
}

func (m *Mesh) syncStates(ctx context.Context, s *session) error {
	stream, err := s.openDelta(ctx)
	if err != nil {
		return err
	}
	err = s.link.Run(ctx, stream, func(remote delta.State, changed bool) {
		m.mu.Lock()
		defer m.mu.Unlock()
		s.hear()
		if changed {
			s.state = remote
			m.changedLocked(s)
		}
	})
	if errors.Is(err, delta.ErrDigest) {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.current[s.id] == s {
			m.past[s.id].library = heldLibrary{} // so that the next session begins with a snapshot
		}
	}
	return err
}

func (s *session) openDelta(ctx context.Context) (network.Stream, error) {
	ctx, cancel := context.WithTimeout(ctx, helloPatience)
	defer cancel()
	if s.initiator {
		return p2p.OpenOn(ctx, s.conn, delta.ID)
	}
	select {
	case stream := <-s.deltaStream:
		return stream, nil
	case <-ctx.Done():
		return nil, errors.New("the peer opened no delta stream")
	}
}

func (s *session) hear() { s.heard, s.excused, s.answerBy = time.Now(), 0, time.Time{} }

func (m *Mesh) changedLocked(s *session) {
	if m.current[s.id] == s {
		m.noteLocked(s)
		m.members.TakeLibrary(s.key, s.state.Library.State)
		m.showLocked(s.id, s.card.Name)
	}
}
