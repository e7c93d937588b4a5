package pubsub

import (
	"context"
	"fmt"

	gossipsub "github.com/libp2p/go-libp2p-pubsub"
	"github.com/libp2p/go-libp2p/core/peer"
)

// Topic is a topic that has been joined. A node passes its messages on while it has a subscription.
type Topic struct{ topic *gossipsub.Topic }

// Message is data, and the peer that signed it.
type Message struct {
	Author peer.ID
	Data   []byte
}

// Publish signs data and sends it. Peers ignore an author's messages beyond five a second.
func (t *Topic) Publish(ctx context.Context, data []byte) error {
	if len(data) > MaxMessage {
		return fmt.Errorf("a message of %d bytes is too large for gossip: the limit is %d", len(data), MaxMessage)
	}
	return t.topic.Publish(ctx, data)
}

// HasListeners reports whether a connected peer has subscribed. Until one has, what is published reaches nobody.
func (t *Topic) HasListeners() bool { return len(t.topic.ListPeers()) > 0 }

// Subscribe starts receiving the topic's messages, our own included.
func (t *Topic) Subscribe() (*Subscription, error) {
	subscription, err := t.topic.Subscribe(gossipsub.WithBufferSize(queueLength))
	if err != nil {
		return nil, err
	}
	return &Subscription{subscription}, nil
}

// Subscription is a queue of messages. It drops those for which it has no room.
type Subscription struct{ subscription *gossipsub.Subscription }

// Next waits for a message.
func (s *Subscription) Next(ctx context.Context) (Message, error) {
	message, err := s.subscription.Next(ctx)
	if err != nil {
		return Message{}, err
	}
	return Message{message.GetFrom(), message.Data}, nil
}

// Cancel ends the subscription.
func (s *Subscription) Cancel() { s.subscription.Cancel() }
