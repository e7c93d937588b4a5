package match

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/lan/mesh"
	"github.com/lanspread/lanspread/internal/lan/p2p"
	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/checkpoint"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// partingPatience is how long Close lets players say goodbye, which spares the others a stall. A game may hang meanwhile.
const partingPatience = time.Second

var checkpointProtocol = p2p.Protocol{ID: checkpoint.ID, Patience: checkpoint.Patience, Streams: lobby.MaxMatches * checkpoint.StreamsPerMatch}

// Config sets up a Service.
type Config struct {
	Mesh *mesh.Mesh
	Log  *slog.Logger
	// Name returns the player's name.
	Name func() string
	// OnChange is called when List has changed.
	OnChange func()
	// Closed is the error of the matches that Close ends.
	Closed error
}

// Service holds the matches of one node. Its methods are safe for concurrent use.
type Service struct {
	config      Config
	checkpoints *checkpoint.Service
	datagrams   *datagrams
	directory   *directory
	totals      totals

	// entries ends when Close begins, and life when the players have said goodbye.
	entries, life    context.Context
	refuse, stopLife context.CancelFunc
	tasks            sync.WaitGroup

	mu     sync.Mutex
	tables map[uint32]*table
}

// New joins the topic and serves the protocols. Call it before the mesh starts.
func New(config Config) (*Service, error) {
	call := func(ctx context.Context, to peer.ID, talk func(network.Stream) error) error {
		return checkpointProtocol.Call(ctx, config.Mesh.Open, to, talk)
	}
	s := &Service{config: config, checkpoints: checkpoint.NewService(call, config.Log), tables: map[uint32]*table{}}
	s.datagrams, s.totals.playing = newDatagrams(s.table), map[*table]rollback.Stats{}
	var err error
	if s.directory, err = newDirectory(config, s.openTables); err != nil {
		return nil, err
	}
	s.entries, s.refuse = context.WithCancel(context.Background())
	s.life, s.stopLife = context.WithCancel(context.Background())
	config.Mesh.Serve(checkpointProtocol, s.checkpoints.Answer)
	config.Mesh.Handle(linkProtocol, s.acceptLink)
	s.tasks.Go(func() { s.directory.listen(s.life) })
	s.tasks.Go(func() { s.directory.keep(s.life) })
	return s, nil
}

// List returns the open matches, by name.
func (s *Service) List() []Match {
	listings, _ := s.directory.list()
	open := make([]Match, len(listings))
	for i, listing := range listings {
		open[i] = matchOf(listing)
	}
	return open
}

// Close leaves every match. Call it before the mesh closes, and Wait after.
func (s *Service) Close() {
	s.mu.Lock()
	s.refuse()
	s.mu.Unlock()
	patience, cancel := context.WithTimeout(context.Background(), partingPatience)
	defer cancel()
	for _, t := range s.openTables() {
		select {
		case <-t.closed:
		case <-patience.Done():
			s.closeTable(t)
		}
	}
	s.stopLife()
	s.tasks.Wait()
}

// Wait waits for the senders of datagrams, which only the end of their connection can wake.
func (s *Service) Wait() { s.datagrams.running.Wait() }

func (s *Service) table(id uint32) *table {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tables[id]
}

func (s *Service) openTables() []*table {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Values(s.tables))
}

var errTwice = errors.New("this node is in that match already; a second player on one PC needs a second node, with its own --data")

func (s *Service) openTable(listing lobby.Listing, wish lobby.Wish) (*table, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.entries.Err() != nil:
		return nil, s.config.Closed
	case s.tables[listing.Terms.ID] != nil:
		return nil, errTwice
	case len(s.tables) == lobby.MaxMatches:
		return nil, fmt.Errorf("this node is in %d matches, which is the limit; leave one", lobby.MaxMatches)
	}
	t, err := newTable(s, listing, wish)
	if err == nil {
		s.tables[listing.Terms.ID] = t
	}
	return t, err
}

func (s *Service) closeTable(t *table) {
	t.closing.Do(func() {
		t.close()
		s.mu.Lock()
		delete(s.tables, t.terms.ID)
		s.mu.Unlock()
		close(t.closed)
		s.directory.nudge()
	})
}

// acceptLink hands a stream to the match that it names. The mesh lets only peers of our party get here.
func (s *Service) acceptLink(stream network.Stream) {
	id, err := readOpening(stream)
	if t := s.table(id); err != nil || t == nil || !t.accept(stream) {
		stream.Reset()
	}
}
