package mesh

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"github.com/lanspread/lanspread/internal/lan/health"
	"github.com/lanspread/lanspread/internal/lan/members"
	"github.com/lanspread/lanspread/protocols/hello"
)

const (
	// A peer's messages are read no faster than this.
	messagesPerSecond = 10
	messageBurst      = 64
	// sendPatience ends a session whose peer has stopped reading.
	sendPatience = 20 * time.Second
)

// converse reads and answers the hello stream until it fails.
func (m *Mesh) converse(ctx context.Context, s *session) error {
	budget := rate.NewLimiter(messagesPerSecond, messageBurst)
	for {
		message, err := hello.Read(s.stream)
		if err != nil {
			return err
		}
		m.mu.Lock()
		m.reactLocked(s, message)
		m.mu.Unlock()
		if message.Type == hello.Ping {
			s.send(func() hello.Message { return hello.Message{Type: hello.Pong} })
		}
		if err := budget.Wait(ctx); err != nil {
			return err
		}
	}
}

func (m *Mesh) reactLocked(s *session, message hello.Message) {
	s.hear()
	switch message.Type {
	case hello.Pong:
		if !s.pinged.IsZero() {
			s.rtt, s.pinged = time.Since(s.pinged), time.Time{}
		}
	case hello.Update:
		m.updateLocked(s, message.Card)
	case hello.Cloned:
		m.noteOwnClone("one that " + health.Label(s.card.Name, s.ip) + " has met")
	case hello.Rest:
		if m.mayRestLocked(s, restAfter/2) {
			s.end(errRested)
		}
	case hello.Goodbye:
		if record, err := members.Open(message.Record); err == nil {
			m.takeRecordLocked(record, nil)
		}
		s.end(errGoodbye)
	}
}

func (m *Mesh) updateLocked(s *session, card hello.Card) {
	m.tryNewAddrsLocked(s, card.Addrs)
	if len(card.Addrs) == 0 || card.Equal(s.card) {
		return
	}
	s.setCard(card)
	// QUIC may follow a peer to its new address, but the bulk lane would still dial the old one.
	if s.ownsIP && !s.listensAtIP() && !s.ip.IsLoopback() {
		s.end(errMoved)
	}
	m.changedLocked(s)
}

// send composes its message only when the stream is free, so that an older card never follows a newer.
func (s *session) send(compose func() hello.Message) {
	<-s.greeted
	s.writing.Lock()
	defer s.writing.Unlock()
	_ = s.stream.SetWriteDeadline(time.Now().Add(sendPatience))
	if err := hello.Write(s.stream, compose()); err != nil {
		s.end(err)
	}
}

func (m *Mesh) sendLocked(s *session, message hello.Message) {
	m.spawnLocked(func() { s.send(func() hello.Message { return message }) })
}

func (m *Mesh) sendCardLocked(s *session) {
	m.spawnLocked(func() {
		s.send(func() hello.Message {
			m.mu.Lock()
			defer m.mu.Unlock()
			return hello.Message{Type: hello.Update, Card: m.card}
		})
	})
}
