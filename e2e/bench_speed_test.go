package e2e

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/lanspread/lanspread/e2e/lab"
	"github.com/lanspread/lanspread/node"
)

// benchRounds is how often a short measurement is repeated for its median.
const benchRounds = 3

func mibPerSecond(size int64, took time.Duration) float64 {
	return float64(size) / lab.MiB / took.Seconds()
}

// BenchmarkQUICAgainstLane fetches over an unshaped link with each transport in turn. It takes more rounds
// than the others, since a fetch on the lane is over in two seconds.
func BenchmarkQUICAgainstLane(b *testing.B) {
	size, times := scaled(lab.GiB), map[string][]time.Duration{}
	for range 2*benchRounds + 1 {
		for _, transport := range []string{"auto", "quic"} {
			r := newRoom(b, 1, 1, 0, size, "--transport", transport)
			times[transport] = append(times[transport], r.fetch(r.fetchers...))
			r.close()
		}
	}
	lane, quic := median(times["auto"]), median(times["quic"])
	report(b, "lane-MiB/s", mibPerSecond(size, lane))
	report(b, "quic-MiB/s", mibPerSecond(size, quic))
	atLeast(b, "of-lane", ratio(lane, quic), 0.35)
}

// BenchmarkFirstIndex counts from the start of the process until the game is on offer.
func BenchmarkFirstIndex(b *testing.B) {
	openssl, size := lab.NeedTool(b, "openssl"), scaled(4*lab.GiB)
	n := lab.NewLAN(b).Host("pc").NewNode()
	shareLarge(b, n, theGame, 1, size)
	var ours, theirs []time.Duration
	for range benchRounds {
		theirs = append(theirs, timed(func() { n.Exec(openssl, "dgst", "-sha256", n.GameDir(theGame, lab.PackageFile)).OK() }))
		ours = append(ours, timed(func() { n.Start().AwaitIndexed(theGame) }))
		wantBetween(b, "bytes hashed", n.Status().HashedBytes, size, size+lab.KiB)
		n.Stop()
		lab.Check(b, os.RemoveAll(n.DataDir))
	}
	report(b, "MiB/s", mibPerSecond(size, median(ours)))
	report(b, "openssl-MiB/s", mibPerSecond(size, median(theirs)))
	atLeast(b, "x-openssl", ratio(median(theirs), median(ours)), 1)
}

// BenchmarkUnchangedLibrary counts from the start of the process until all 200 games are on offer.
func BenchmarkUnchangedLibrary(b *testing.B) {
	const games = 200
	n := lab.NewLAN(b).Host("pc").NewNode()
	for i := range games {
		n.Share(fmt.Sprint("game", i), lab.Assorted(i, 50, int(scaled(2*lab.MiB))))
	}
	backdate(b, n.GamesDir)
	start := func() {
		n.Start()
		lab.Await(b, "all games are ready", func() bool { return readyGames(n) == games })
	}
	report(b, "s-first", timed(start).Seconds())
	var times []time.Duration
	for range benchRounds {
		n.Stop()
		times = append(times, timed(start))
		wantBetween(b, "bytes hashed", n.Status().HashedBytes, 0, 0)
	}
	atMost(b, "s", median(times).Seconds(), 1)
}

func readyGames(n *lab.Node) (count int) {
	for _, game := range lab.Fetch[[]struct{ Availability string }](n, "games") {
		if game.Availability == node.Ready {
			count++
		}
	}
	return count
}

// BenchmarkTenfoldGame compares a game of 10 GiB with one of 1 GiB. Two copies need 20 GiB, so it
// wants a disk.
func BenchmarkTenfoldGame(b *testing.B) {
	if os.Getenv("LAB_DISK") == "" && *benchScale > 0.25 {
		b.Skip("set LAB_DISK to a folder with 21 GiB free")
	}
	fetch := func(size int64) (took time.Duration, peak int64) {
		r := newRoom(b, 1, 1, 0, size)
		defer r.close()
		peak = lab.PeakMemory(r.nodes(), func() { took = r.fetch(r.fetchers...) })
		b.Logf("%d MiB: %.0f MiB/s, %d MiB of memory", size/lab.MiB, mibPerSecond(size, took), peak/lab.MiB)
		return took, peak
	}
	smallTime, smallPeak := fetch(scaled(lab.GiB))
	largeTime, largePeak := fetch(scaled(10 * lab.GiB))
	atMost(b, "x-time", ratio(largeTime, smallTime), 12)
	atMost(b, "MiB-more", float64(largePeak-smallPeak)/lab.MiB, 50)
}
