package swarm

import (
	"context"
	"errors"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/bitset"
	"github.com/lanspread/lanspread/internal/swarm/schedule"
	"github.com/lanspread/lanspread/protocols/chunk"
)

// Handle answers a stream that an admitted peer has opened, and comes to own it.
func (h *Hub) Handle(from peer.ID, stream chunk.Stream) {
	if !h.beginTask() {
		abort(stream)
		return
	}
	defer h.tasks.Done()
	if !h.openings.Take(from) {
		abort(stream)
		return
	}
	defer h.openings.Release(from)
	release := context.AfterFunc(h.ctx, func() { abort(stream) })
	defer release()
	request, err := chunk.ReadRequest(stream)
	if err == nil {
		err = h.answer(from, stream, request)
	}
	if err != nil {
		h.Log.Debug("chunk request failed", "peer", from, "error", err)
		abort(stream)
	}
}

// beginTask counts the caller's goroutine among those that Close waits for, unless Close has begun.
func (h *Hub) beginTask() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.ctx.Err() != nil {
		return false
	}
	h.tasks.Add(1)
	return true
}

func (h *Hub) answer(from peer.ID, stream chunk.Stream, request chunk.Request) error {
	switch request.Type {
	case chunk.TypeProbe:
		return chunk.AnswerProbe(stream, request)
	case chunk.TypeLend:
		return h.answerLend(from, stream, request)
	case chunk.TypeManifest:
		return h.sendManifest(stream, request)
	}
	s, err := h.serving(Key{Game: request.Game, Manifest: request.Manifest})
	if err != nil {
		return h.refuseBecause(stream, err)
	}
	switch request.Type {
	case chunk.TypeJoin:
		return s.admit(from, stream, request)
	case chunk.TypeData:
		err := errors.New("data for no link")
		s.locked(func() {
			if l := s.links[from]; l != nil && l.token == request.Link && l.plan != nil {
				err = s.attach(l, stream)
			}
		})
		return err
	}
	return refuse(stream, chunk.NotOffered)
}

func (h *Hub) refuseBecause(stream chunk.Stream, cause error) error {
	if !errors.Is(cause, errNotOffered) {
		h.Log.Warn("cannot serve a game", "error", cause)
	}
	return refuse(stream, chunk.NotOffered)
}

func refuse(stream chunk.Stream, reason string) error {
	if err := chunk.Answer(stream, chunk.Reply{Refused: reason}); err != nil {
		return err
	}
	return stream.Close()
}

func (s *Swarm) admit(from peer.ID, stream chunk.Stream, request chunk.Request) error {
	has, err := bitset.FromBytes(s.Files.Count(), request.Have)
	if err != nil {
		return err
	}
	near, roundTrip := s.hub.Network.Route(from)
	reply := chunk.Reply{Refused: chunk.NotOffered}
	s.locked(func() {
		reply.Refused = s.makeRoom(from)
		if reply.Refused != "" {
			return
		}
		reply.Whole = s.plan.Have().IsFull()
		if !reply.Whole {
			reply.Have = s.plan.Have().Bytes()
		}
		l := s.newLink(from, request.Link, false)
		s.establish(l, stream, schedule.Neighbour{Has: has, Near: near, RoundTrip: roundTrip}, &reply)
	})
	if reply.Refused != "" {
		return refuse(stream, reply.Refused)
	}
	return nil
}

// makeRoom returns why a peer may not join, or "" once it may.
func (s *Swarm) makeRoom(from peer.ID) (refusal string) {
	if s.banned[from] {
		return chunk.NotOffered
	}
	if old := s.links[from]; old != nil {
		// When two peers join each other at once, the join of the lower ID stands.
		if old.dialled && s.hub.Network.ID() < from {
			return chunk.Linked
		}
		s.unlink(old, errors.New("the peer has joined again"))
	}
	if len(s.links) >= schedule.MaxNeighbours && !s.dropIdleLink() {
		return chunk.Full
	}
	return ""
}

// abort ends a stream at once, also under a blocked read or write.
func abort(stream chunk.Stream) {
	if resettable, ok := stream.(interface{ Reset() error }); ok {
		resettable.Reset()
	} else {
		stream.Close()
	}
}
