package e2e

import (
	"flag"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
)

var crowdSizes = flag.String("bench.fetchers", "1,2,4,8,16,32", "the numbers of fetchers in BenchmarkCrowd")

const (
	// roomMbit is slow enough that two cores can play six PCs, and roomGame takes 8 s over it.
	roomMbit = 100
	roomGame = 96 * lab.MiB
	// fullLink is the share of a link that counts as filling it. Headers alone take 5%.
	fullLink = 0.8
)

// BenchmarkUnevenRoom compares four fetchers on their own with four that have a bad neighbour.
func BenchmarkUnevenRoom(b *testing.B) {
	withNeighbour := func(b *testing.B, misbehave func(r *room, neighbour *lab.Node) (meanwhile func())) {
		even := newRoom(b, 1, 4, roomMbit, scaled(roomGame))
		alone := even.fetch(even.fetchers...)
		even.close()

		r := newRoom(b, 1, 5, roomMbit, scaled(roomGame))
		meanwhile := misbehave(r, r.fetchers[0])
		together := timed(func() {
			gets := getAtOnce(r.fetchers)
			meanwhile()
			awaitAll(gets[1:])
		})
		r.compare(theGame, r.fetchers[1:])
		report(b, "s", together.Seconds())
		atMost(b, "x-even-room", ratio(together, alone), 1.2)
	}
	b.Run("poor-link", func(b *testing.B) {
		withNeighbour(b, func(_ *room, neighbour *lab.Node) func() {
			neighbour.Shape(roomMbit / 20)
			neighbour.Drop(lab.Loss(2))
			return func() {}
		})
	})
	b.Run("vanishing-peer", func(b *testing.B) {
		withNeighbour(b, func(r *room, neighbour *lab.Node) func() {
			return func() {
				neighbour.AwaitDownloaded(r.size / 3)
				neighbour.Unplug()
			}
		})
	})
}

// BenchmarkThreeSeeds has one fetcher whose link is as fast as its three seeds' together.
func BenchmarkThreeSeeds(b *testing.B) {
	r := newRoom(b, 3, 1, roomMbit, scaled(3*roomGame))
	r.fetchers[0].Shape(3 * roomMbit)
	atLeast(b, "of-link", ratio(linkTime(r.size, 3*roomMbit), r.fetch(r.fetchers...)), fullLink)
}

// BenchmarkTwoGames fetches two games of one size over one link. If they share it fairly, they end together.
func BenchmarkTwoGames(b *testing.B) {
	r := newRoom(b, 1, 1, roomMbit, scaled(roomGame/2))
	guest := r.fetchers[0]
	shareLarge(b, r.seeds[0], "second", 2, r.size)
	guest.AwaitSources("second", 1)
	gets := []*lab.Process{guest.Spawn("get", theGame), guest.Spawn("get", "second")}
	awaitAll(gets)
	r.compare(theGame, r.fetchers)
	r.compare("second", r.fetchers)
	one, other := gets[0].Wait().Took, gets[1].Wait().Took
	atLeast(b, "of-link", ratio(linkTime(2*r.size, roomMbit), max(one, other)), fullLink)
	atLeast(b, "first/last", ratio(min(one, other), max(one, other)), 0.75)
}

// BenchmarkLateJoiner starts one fetcher when four others are half done.
func BenchmarkLateJoiner(b *testing.B) {
	r := newRoom(b, 1, 5, roomMbit, scaled(roomGame))
	early := getAtOnce(r.fetchers[1:])
	r.fetchers[1].AwaitDownloaded(r.size / 2)
	took := r.fetch(r.fetchers[0])
	awaitAll(early)
	atLeast(b, "of-link", ratio(linkTime(r.size, roomMbit), took), fullLink)
}

// BenchmarkLongRoundTrip has one source 30 ms away.
func BenchmarkLongRoundTrip(b *testing.B) {
	const mbit = 200
	r := newRoom(b, 1, 1, mbit, scaled(2*roomGame))
	r.fetchers[0].Delay(30 * time.Millisecond)
	atLeast(b, "of-link", ratio(linkTime(r.size, mbit), r.fetch(r.fetchers...)), fullLink)
}

// BenchmarkCrowd gives the time for a room against the number of its fetchers, with one seed.
func BenchmarkCrowd(b *testing.B) {
	const mbit = 50
	for text := range strings.SplitSeq(*crowdSizes, ",") {
		fetchers, err := strconv.Atoi(text)
		lab.Check(b, err)
		b.Run(fmt.Sprint("fetchers=", fetchers), func(b *testing.B) {
			r := newRoom(b, 1, fetchers, mbit, scaled(64*lab.MiB))
			before := r.seeds[0].Sent()
			took := r.fetch(r.fetchers...)
			report(b, "s", took.Seconds())
			report(b, "seed-copies", float64(r.seeds[0].Sent()-before)/float64(r.size))
			target := 1.5
			if fetchers <= 8 {
				target = 1.2
			}
			atMost(b, "x-limit", ratio(took, linkTime(r.size, mbit)), target)
		})
	}
}
