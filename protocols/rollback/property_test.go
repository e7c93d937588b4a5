package rollback_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/protocols/internal/resolve"
	"github.com/lanspread/lanspread/protocols/rollback"
	"github.com/lanspread/lanspread/protocols/rollback/internal/sim"
)

var (
	seeds     = flag.Int("seeds", defaultSeeds(), "how many random matches to play")
	firstSeed = flag.Uint64("seed", 1, "the first of them")
)

// chaos plays one random match. All trouble starts within troubleTime, and the match lasts well beyond it.
type chaos struct {
	*sim.World
	random *rand.Rand
	story  []string
	faulty int // the player whose game has a fault, or -1
	// mortal is how many more players may die. A majority has to stay.
	mortal int
	// outage is set if there is a long one.
	outage bool
}

const troubleTime = 3 * time.Second

func (c *chaos) upTo(limit time.Duration) time.Duration {
	return time.Duration(c.random.Int64N(int64(limit))).Round(time.Millisecond)
}

func (c *chaos) tell(format string, args ...any) {
	c.story = append(c.story, fmt.Sprintf(format, args...))
}

func newChaos(seed uint64) *chaos {
	random := rand.New(rand.NewPCG(seed, 1))
	players := 2 + random.IntN(4)
	c := &chaos{World: sim.New(seed, players, 420), random: random, faulty: -1, mortal: (players - 1) / 2}
	c.Lazy = random.IntN(4) > 0
	c.Config.InputDelay, c.Config.Prediction = random.IntN(4), []int{8, 8, 8, 4, 0}[random.IntN(5)]
	c.Config.Resolve = []rollback.Mode{rollback.Compare, rollback.Union}[random.IntN(2)]
	c.Network = sim.Network{Delay: c.upTo(50 * time.Millisecond), Jitter: c.upTo(30 * time.Millisecond), Loss: random.Float64() / 4, Duplicates: 0.05}
	c.Config.OnDesync = []rollback.Policy{rollback.Resync, rollback.Pause}[random.IntN(2)]
	if random.IntN(3) == 0 {
		c.Rules.Read = readJump
	}
	if random.IntN(4) == 0 {
		// Trouble can now meet the end of an episode, which has to outwait it, and cannot outwait a death.
		c.Config.Episodes, c.Config.Frames, c.Config.ConfirmTimeout, c.mortal = 2, 240, time.Minute, 0
		c.Rules.Over = func(frame int, sum uint64, _ *rollback.Inputs) bool { return frame > 120 && sum%40 == 0 }
	} else if random.IntN(10) == 0 {
		c.addLongOutage()
	}
	c.Config.KeptStates, c.Config.HostState, c.Config.AutoInputDelay = random.IntN(3) == 0, random.IntN(4) == 0, random.IntN(4) == 0
	c.Config.HashEvery = []int{0, 0, 4, 30}[random.IntN(4)]
	c.Config.Absences = random.IntN(3) == 0
	c.Rules.ReadAbsence = c.Config.Absences
	c.tell("%+v %+v", c.Config, c.Network)
	c.StartPlayers()
	if random.IntN(4) == 0 {
		c.Start(players, false)
	} else if random.IntN(8) == 0 {
		c.At(c.upTo(troubleTime), func() { c.Start(players, true) })
	}
	for range random.IntN(8) {
		c.addTrouble()
	}
	return c
}

func (c *chaos) addTrouble() {
	players := c.Config.Players
	from, victim, group := c.upTo(troubleTime), c.random.IntN(players), c.random.Uint64()
	until := from + c.upTo(1500*time.Millisecond)
	inside := func(id int) bool { return group>>id&1 == 1 }
	switch kind := c.random.IntN(10); {
	case kind == 0:
		c.tell("%v-%v: partition %05b", from, until, group&31)
		c.Block(from, until, func(p sim.Parcel) bool { return inside(p.From) != inside(p.To) })
	case kind == 1:
		c.tell("%v-%v: group %05b cannot send out", from, until, group&31)
		c.Block(from, until, func(p sim.Parcel) bool { return inside(p.From) && !inside(p.To) })
	case kind == 2:
		c.tell("%v-%v: random paths %x are cut", from, until, group)
		c.Block(from, until, func(p sim.Parcel) bool { return inside(p.From*8 + p.To) })
	case kind == 3:
		c.tell("%v-%v: %d is frozen", from, until, victim)
		c.Freeze(victim, from, until)
	case kind == 4 && c.faulty < 0 && c.mortal > 0 && players > 2:
		c.tell("%v: the game of %d has a fault", from, victim)
		c.faulty, c.mortal = victim, 0
		c.Nodes[victim].Game.Fault = faultAt(int(from * 60 / time.Second))
	case kind == 8:
		c.pause(victim, from, until)
	case kind == 9:
		delay := c.random.IntN(12)
		c.tell("%v: %d sets its input delay to %d", from, victim, delay)
		c.At(from, func() { _ = c.Nodes[victim].SetInputDelay(delay) })
	case kind >= 5 && c.mortal > 0:
		c.mortal--
		c.kill(kind, victim, from, until)
	}
}

// pause has one player pause. From a later time on, whoever is paused resumes, as people would.
func (c *chaos) pause(victim int, from, until time.Duration) {
	c.tell("%v-%v: %d pauses", from, until, victim)
	c.At(from, func() { _ = c.Nodes[victim].SetPaused(true) })
	for at := until; at < until+time.Minute; at += 700 * time.Millisecond {
		resumer := c.random.IntN(c.Config.Players)
		c.At(at, func() { _ = c.Nodes[resumer].SetPaused(false) })
	}
}

// addLongOutage splits the players for 5 to 45 s. A side that has a majority plays on, so the match is made to outlast that.
// Nobody dies and no game has a fault: a majority that lost a member meanwhile could not go on.
func (c *chaos) addLongOutage() {
	players := c.Config.Players
	from, length := time.Second+c.upTo(troubleTime), 5*time.Second+c.upTo(40*time.Second)
	group := c.random.Perm(players)[:1+c.random.IntN(players/2)]
	c.tell("%v-%v: %v are cut off", from, from+length, group)
	c.Partition(from, from+length, group...)
	c.outage, c.mortal, c.Lazy = true, 0, true
	if 2*len(group) < players {
		c.Config.Frames += int(length / frame)
	}
}

func (c *chaos) kill(kind, victim int, from, until time.Duration) {
	if kind == 5 {
		c.tell("%v: %d leaves", from, victim)
		c.At(from, func() { c.Nodes[victim].Leave() })
		c.Crash(victim, from+time.Second)
		return
	}
	c.tell("%v: %d crashes", from, victim)
	c.Crash(victim, from)
	if kind == 6 {
		c.tell("%v: %d restarts", until, victim)
		c.At(until, func() { c.Start(victim, true) })
	}
}

func (c *chaos) check() error {
	c.Run(5 * time.Minute)
	var survivors []*sim.Node
	for _, node := range c.Nodes {
		if node.Crashed {
			continue
		}
		survivors = append(survivors, node)
		if c.outage && len(node.Seen(rollback.Transferred)) > 0 {
			// One who was gone for longer than the others keep history flags its last frames before the gap.
			node.Records = slices.DeleteFunc(node.Records, func(r rollback.Record) bool { return !r.Confirmed && r.Frame < 600 })
		}
		if desyncs := node.Seen(rollback.Desync); c.faulty < 0 && len(desyncs) > 0 {
			return fmt.Errorf("peer %d saw a false desync: %+v", node.ID, desyncs[0])
		}
		if resolutions := node.Stats().Resolutions; resolutions > 20 {
			return fmt.Errorf("peer %d changed its log %d times", node.ID, resolutions)
		}
		if len(node.Rejected) > 0 {
			return fmt.Errorf("peer %d rejected: %w", node.ID, node.Rejected[0])
		}
	}
	return c.Agree(survivors...)
}

func TestMatchesThatEndedAnOutageBadly(t *testing.T) {
	for name, seeds := range map[string][]uint64{
		"it began before the first frame":              {2371, 27645},
		"a player restarted unheard":                   {3968, 62992},
		"a spectator asked one who had just returned":  {7777},
		"a minority had confirmed frames of their own": {1396, 7850, 25649, 32193, 34709},
	} {
		for _, seed := range seeds {
			if err := newChaos(seed).check(); err != nil {
				t.Errorf("%s, -seed %d: %v", name, seed, err)
			}
		}
	}
}

// logOutput is the transcript of a single seed.
func logOutput(t *testing.T, now time.Duration, node *sim.Node, out *rollback.Output) {
	stats := node.Stats()
	prefix := fmt.Sprintf("%v peer %d at %d/%d:", now.Round(time.Millisecond), node.ID, stats.Confirmed, stats.Present)
	for _, event := range out.Events {
		t.Log(prefix, event.Kind, "episode", event.Episode, "frame", event.Frame, "peer", event.Peer)
	}
	for _, sent := range out.Messages {
		message, _ := resolve.Decode(sent.Data)
		t.Logf("%s %T to %d", prefix, message.Body, sent.To)
	}
}

// defaultSeeds is few under the race detector, which slows a match tenfold and has only one goroutine to watch.
func defaultSeeds() int {
	if fixture.UnderRaceDetector {
		return 10
	}
	return 200
}

func TestRandomMatchesConverge(t *testing.T) {
	var total rollback.Stats
	failed := 0
	for seed := *firstSeed; seed < *firstSeed+uint64(*seeds) && failed < 10; seed++ {
		c := newChaos(seed)
		if *seeds == 1 {
			c.Watch = func(node *sim.Node, out *rollback.Output) { logOutput(t, c.Now, node, out) }
		}
		if err := c.check(); err != nil {
			failed++
			t.Errorf("-seed %d -seeds 1: %v\n%q", seed, err, c.story)
		}
		for _, node := range c.Nodes {
			stats := node.Stats()
			total.Frames, total.Rollbacks = total.Frames+stats.Frames, total.Rollbacks+stats.Rollbacks
			total.Resolutions, total.Transfers = total.Resolutions+stats.Resolutions, total.Transfers+stats.Transfers
		}
	}
	t.Logf("%d frames, %d rollbacks, %d resolutions, %d transfers", total.Frames, total.Rollbacks, total.Resolutions, total.Transfers)
}
