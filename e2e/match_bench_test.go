package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
)

// BenchmarkMatchBesideADownload plays ten seconds on default timing between three PCs on 200 Mbit/s links: first on
// idle links, and then while two of them fetch a game from the third. With quic the download shares the match's
// connection, and with tcp the match has no datagrams.
func BenchmarkMatchBesideADownload(b *testing.B) {
	const mbit = 200
	for _, transport := range []string{"auto", "quic", "tcp"} {
		b.Run(transport, func(b *testing.B) {
			r := newRoom(b, 1, 2, mbit, 450*lab.MiB, "--transport", transport)
			defer r.close()
			idle := timeMatch(b, r)
			downloads := getAtOnce(r.fetchers)
			r.fetchers[0].AwaitDownloaded(16 * lab.MiB)
			busy := timeMatch(b, r)
			awaitAll(downloads)
			r.compare(theGame, r.fetchers)

			report(b, "idle-stalls", float64(idle.stalls))
			report(b, "idle-rtt-ms", idle.roundTripMs)
			report(b, "rtt-ms", busy.roundTripMs)
			report(b, "loss-%", 100*busy.loss)
			report(b, "x-idle-time", ratio(busy.took, idle.took))
			atLeast(b, "of-link", ratio(linkTime(busy.sent, mbit), busy.took), 0.85)
			atMost(b, "stalls", float64(busy.stalls), 0)
		})
	}
}

// timedMatch has the stalls of all players, the worst path, and the bytes that the seed sent meanwhile.
type timedMatch struct {
	took              time.Duration
	sent              int64
	stalls            int
	roundTripMs, loss float64
}

func timeMatch(b *testing.B, r *room) (m timedMatch) {
	seed, game := r.seeds[0], testGame(b, "")
	players := []matchPlayer{enterMatch(b, seed, game, "host", "--name", "cup", "--players", "3", "--frames", "600")}
	for _, n := range r.fetchers {
		players = append(players, joinMatch(b, n, game))
	}
	players[0].AwaitOutput("Episode 0 starts")
	before := seed.Sent()
	m.took = timed(func() { players[0].AwaitOutput("ended at frame 599") })
	m.sent = seed.Sent() - before
	for _, result := range wantOneMatch(b, players...) {
		m.stalls += result.Stalls
		for _, other := range result.Peers {
			m.roundTripMs, m.loss = max(m.roundTripMs, other.RoundTripMs), max(m.loss, other.Loss)
		}
	}
	return m
}

// BenchmarkKeptState plays ten seconds between four PCs that each lose 10% of their packets, with a state of 1 MB that
// the game keeps. It gives the processor time of the busiest node and its verb.
func BenchmarkKeptState(b *testing.B) {
	nodes := matchNodes(b, 4)
	for _, n := range nodes {
		n.Drop(lab.Loss(10))
	}
	cost := costOfMatch(b, nodes, consoleGame(b, 1_000_000, "keep,shown"), 600)
	atMost(b, "ms/frame", cost.msPerFrame, 3)
	atLeast(b, "frames/s", cost.framesPerSecond, 59)
}

type matchCost struct{ msPerFrame, framesPerSecond float64 }

// costOfMatch measures a number of frames, which is a multiple of 60, from the 60th on.
func costOfMatch(b *testing.B, nodes []*lab.Node, game string, frames int, flags ...string) (cost matchCost) {
	players := []matchPlayer{hostMatch(b, nodes[0], game, len(nodes), flags...)}
	for _, n := range nodes[1:] {
		players = append(players, joinMatch(b, n, game))
	}
	used := func(p matchPlayer) time.Duration { return p.CPU() + p.node.Up.CPU() }
	players[0].AwaitOutput("input 60\n")
	var before []time.Duration
	for _, p := range players {
		before = append(before, used(p))
	}
	took := timed(func() { players[0].AwaitOutput(fmt.Sprintf("input %d\n", 60+frames)) })
	for i, p := range players {
		cost.msPerFrame = max(cost.msPerFrame, 1000*(used(p)-before[i]).Seconds()/float64(frames))
	}
	cost.framesPerSecond = float64(frames) / took.Seconds()
	players[0].finish()
	wantOneMatch(b, players...)
	return cost
}
