package node

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/lan/mesh"
)

// Events returns the changes from now on. The channel is closed when ctx ends or the node stops.
func (n *Node) Events(ctx context.Context) <-chan Event { return n.events.Subscribe(ctx) }

func (n *Node) emit(event Event) {
	event.Time = time.Now()
	n.events.Publish(event)
}

func (n *Node) peerChanged(change mesh.Event) {
	event := Event{Type: EventPeerChanged, PeerID: change.Peer.String(), PeerName: change.Name}
	switch change.Kind {
	case mesh.Joined:
		event.Type = EventPeerJoined
	case mesh.Left:
		event.Type = EventPeerLeft
		n.peersLeft.Add(1)
	}
	n.commands.PeerChanged(change)
	n.chat.Load().PeerChanged(change)
	n.emit(event)
}

// Operations returns the commands that are at work or waiting their turn, the oldest first.
func (n *Node) Operations() []Operation {
	operations := []Operation{}
	for _, snapshot := range n.commands.Operations() {
		operations = append(operations, *operationOf(snapshot))
	}
	return operations
}

func operationOf(s queue.Snapshot) *Operation {
	op := &Operation{
		Game: s.Game, Kind: s.Kind, Phase: s.Phase, Done: s.Done, Total: s.Total, Rate: s.Rate,
		Stalled: s.Stalled, Map: s.Map, Senders: make([]Sender, len(s.Senders)),
	}
	for i, sender := range s.Senders {
		op.Senders[i] = Sender(sender)
	}
	if s.Overall != nil {
		op.Overall = &Overall{Fraction: s.Overall.Fraction, SecondsLeft: int64(math.Ceil(s.Overall.Left.Seconds()))}
	}
	return op
}

func (n *Node) operationListener() queue.Listener {
	event := func(kind string, s queue.Snapshot) Event {
		return Event{Type: kind, Game: s.Game, Operation: operationOf(s)}
	}
	return queue.Listener{
		Started:    func(s queue.Snapshot) { n.emit(event(EventOperationStarted, s)) },
		Progressed: func(s queue.Snapshot) { n.emit(event(EventProgress, s)) },
		Ended: func(s queue.Snapshot, err error) {
			ended := event(EventOperationEnded, s)
			switch {
			case err == nil:
				ended.Outcome = OutcomeDone
			case errors.Is(err, context.Canceled), errors.Is(err, ErrClosed):
				ended.Outcome = OutcomeStopped
			default:
				ended.Outcome, ended.Error = OutcomeFailed, err.Error()
			}
			n.emit(ended)
		},
	}
}
