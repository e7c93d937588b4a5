package match_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"flag"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/lanspread/lanspread/node"
	"github.com/lanspread/lanspread/protocols/rollback"
)

func TestMain(m *testing.M) {
	// Matches run in real time and mostly wait. The command line is parsed later, and wins.
	_ = flag.Set("test.parallel", "8")
	goleak.VerifyTestMain(m, goleak.IgnoreCurrent())
}

// patient keeps a busy test machine from looking like a lost player.
var patient = node.MatchTiming{Grace: 20 * time.Second, ConfirmTimeout: 20 * time.Second, StallTimeout: 30 * time.Second}

// party starts nodes on loopback, named a, b, c and so on, and waits until they have all met.
func party(t *testing.T, count int, config node.Config) (nodes []*node.Node) {
	t.Helper()
	for i := range count {
		config.Name = string(rune('a' + i))
		nodes = append(nodes, startNode(t, config))
		config.Peers = append(config.Peers, nodes[i].Status().Addrs...)
	}
	for _, n := range nodes {
		await(t, "the nodes meet", func() bool { return len(n.Peers()) == count-1 })
	}
	return nodes
}

func startNode(t *testing.T, config node.Config) *node.Node {
	t.Helper()
	config.DataDir, config.GamesDir, config.NoMDNS, config.ListenIP = t.TempDir(), t.TempDir(), true, netip.MustParseAddr("127.0.0.1")
	n, err := node.Start(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { n.Close() })
	return n
}

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until", what)
		}
	}
}

func awaitJoined(t *testing.T, n *node.Node, count int) (match node.Match) {
	t.Helper()
	await(t, "the list has the match with its players", func() bool {
		for _, match = range n.Matches() {
			return match.Joined == count
		}
		return false
	})
	return match
}

// player is a game whose state is a digest of every input, and the test's handle on it.
type player struct {
	t       *testing.T
	options node.MatchOptions
	// before is called ahead of each frame.
	before func(frame int)
	leave  context.CancelFunc
	// finish makes the next input the one that ends the episode for all.
	finish atomic.Bool
	// asked counts the inputs given, and frame is the newest played.
	asked, frame atomic.Int64

	done   chan struct{}
	start  node.MatchStart
	state  uint64
	replay bytes.Buffer
	stats  *node.MatchStats
	err    error
}

func newPlayer(t *testing.T) *player {
	p := &player{t: t, done: make(chan struct{}), before: func(int) {}}
	p.options = node.MatchOptions{Name: "cup", Timing: patient, Replay: &p.replay, NewGame: func(start node.MatchStart) rollback.Game {
		p.start = start
		return p
	}}
	return p
}

func (p *player) host(n *node.Node, rules node.MatchRules) *player {
	return p.enter(func(ctx context.Context, o node.MatchOptions) (*node.MatchStats, error) {
		return n.HostMatch(ctx, rules, o)
	})
}

func (p *player) enter(enter func(context.Context, node.MatchOptions) (*node.MatchStats, error)) *player {
	ctx, leave := context.WithCancel(p.t.Context())
	p.leave = leave
	go func() {
		defer close(p.done)
		p.stats, p.err = enter(ctx, p.options)
	}()
	p.t.Cleanup(func() { <-p.done })
	return p
}

func (p *player) wait() *player {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(2 * time.Minute):
		p.t.Fatal("the match does not end")
	}
	return p
}

func (p *player) awaitPlaying() *player {
	p.t.Helper()
	from := p.asked.Load()
	await(p.t, "the player gives inputs", func() bool { return p.asked.Load() > from+20 })
	return p
}

func (p *player) wantError(words string) {
	p.t.Helper()
	p.wait()
	if p.err == nil || !strings.Contains(p.err.Error(), words) {
		p.t.Errorf("the match ended with %v, and should say %q", p.err, words)
	}
}

// wantAgreed requires that all end well with the first one's state, and that each replay is the end of the first one's.
func wantAgreed(t *testing.T, players ...*player) {
	t.Helper()
	first := players[0].wait()
	for i, p := range players {
		p.wait()
		if p.err != nil {
			t.Fatalf("player %d: %v", i, p.err)
		}
		if p.stats.FinalHash != first.stats.FinalHash || p.stats.Frames == 0 || p.stats.Desyncs+p.stats.UnconfirmedFrames > 0 {
			t.Errorf("player %d ended with %+v, and the first with %+v", i, *p.stats, *first.stats)
		}
		header, frames, _ := strings.Cut(p.replay.String(), "\n")
		if strings.Contains(frames, `"before_frame"`) && !strings.Contains(frames, `"before_frame":0,`) {
			_, frames, _ = strings.Cut(frames, "\n") // a late player's replay begins with its snapshot
		}
		if whole := first.replay.String(); !strings.HasPrefix(whole, header) || !strings.HasSuffix(whole, frames) {
			t.Errorf("player %d has the replay\n%s\nand the first\n%s", i, p.replay.String(), whole)
		}
	}
}

func (p *player) Start(episode int) error {
	p.state = uint64(p.start.Seed) + uint64(episode)
	return nil
}

func (p *player) Input(frame int) ([]byte, error) {
	p.asked.Add(1)
	if p.finish.Load() {
		return []byte("end"), nil
	}
	return []byte{byte(frame / (3 + p.start.Slot))}, nil
}

func (p *player) Advance(frame int, inputs *rollback.Inputs) (step rollback.Step, _ error) {
	p.before(frame)
	p.frame.Store(int64(frame))
	for slot := range inputs.Players() {
		input := inputs.Get(slot)
		p.state = p.state*31 + uint64(rollback.HashState(input))
		step.Over = step.Over || string(input) == "end"
	}
	return step, nil
}

func (p *player) Save(buffer []byte) ([]byte, error) {
	return binary.BigEndian.AppendUint64(buffer, p.state), nil
}

func (p *player) Load(state []byte) error {
	p.state = binary.BigEndian.Uint64(state)
	return nil
}
