package node

import (
	"context"
	"errors"
	"time"

	"github.com/lanspread/lanspread/internal/mesh"
	"github.com/lanspread/lanspread/internal/ops"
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
		n.transfers.PeerLeft(change.Peer)
	}
	n.emit(event)
	n.nudgeInstalls()
}

// Operations returns the commands that are at work or waiting their turn, the oldest first.
func (n *Node) Operations() []Operation {
	operations := []Operation{}
	for _, snapshot := range n.ops.List() {
		operations = append(operations, *operationOf(snapshot))
	}
	return operations
}

func operationOf(s ops.Snapshot) *Operation {
	op := &Operation{
		Game: s.Game, Kind: s.Kind, Phase: s.Phase, Done: s.Done, Total: s.Total, Rate: s.Rate,
		Stalled: s.Stalled, Map: s.Map, Senders: make([]Sender, len(s.Senders)),
	}
	for i, sender := range s.Senders {
		op.Senders[i] = Sender(sender)
	}
	return op
}

func (n *Node) operationListener() ops.Listener {
	event := func(kind string, s ops.Snapshot) Event {
		return Event{Type: kind, Game: s.Game, Operation: operationOf(s)}
	}
	return ops.Listener{
		Started:    func(s ops.Snapshot) { n.emit(event(EventOperationStarted, s)) },
		Progressed: func(s ops.Snapshot) { n.emit(event(EventProgress, s)) },
		Ended: func(s ops.Snapshot, err error) {
			ended := event(EventOperationEnded, s)
			switch {
			case err == nil:
				ended.Outcome = "done"
			case errors.Is(err, context.Canceled), errors.Is(err, ErrClosed):
				ended.Outcome = "stopped"
			default:
				ended.Outcome, ended.Error = "failed", err.Error()
			}
			n.emit(ended)
		},
	}
}
