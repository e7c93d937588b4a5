package rollback_test

import (
	"runtime"
	"testing"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
	"github.com/lanspread/lanspread/protocols/rollback/internal/sim"
)

const benchState = 64 << 10

// timeRepair has one of four players go wrong, on a 100 Mbit/s LAN. It returns how many frames the last player has played
// beyond the fault when it reports it, and the time from the fault until every player has verified that frame.
func timeRepair(t testing.TB, seed uint64, loss float64) (reported int, repaired time.Duration) {
	const fault = 20
	w := sim.New(seed, 4, 0)
	w.Rules.Padding, w.Network.Loss, w.Network.Bandwidth = benchState-16, loss, 100e6/8
	w.Watch = func(node *sim.Node, out *rollback.Output) {
		for _, event := range out.Events {
			if event.Kind == rollback.Desync && len(node.Seen(rollback.Desync)) == 0 {
				reported = max(reported, node.Stats().Present-fault)
			}
		}
	}
	w.StartPlayers()
	faulty := w.Nodes[seed%4]
	faulty.Game.Fault = faultAt(fault)
	runUntil(t, w, func() bool { return faulty.Stats().Present >= fault })
	struck := w.Now
	for _, node := range w.Nodes {
		runUntil(t, w, func() bool { return node.Stats().Verified >= fault })
	}
	equal(t, "transfers", faulty.Stats().Transfers, 1)
	return reported, w.Now - struck
}

// BenchmarkRepair reports the worst of its runs, in simulated time.
func BenchmarkRepair(b *testing.B) {
	for name, loss := range map[string]float64{"no loss": 0, "15% loss": 0.15} {
		b.Run(name, func(b *testing.B) {
			slowestReport, slowestRepair := 0, time.Duration(0)
			for seed := uint64(0); b.Loop(); seed++ {
				reported, repaired := timeRepair(b, seed, loss)
				slowestReport, slowestRepair = max(slowestReport, reported), max(slowestRepair, repaired)
			}
			b.ReportMetric(float64(slowestReport), "frames-to-report")
			b.ReportMetric(float64(slowestRepair.Milliseconds()), "ms-to-repair")
		})
	}
}

func BenchmarkPayload(b *testing.B) {
	for name, loss := range map[string]float64{"no loss": 0, "15% loss": 0.15} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(payloadRate(b, loss), "B/s/peer")
			}
		})
	}
}

// BenchmarkFrame measures the time inside the engine for one frame at one of four players, who ticks after every arrival.
// That includes hashing, and the test game's few nanoseconds. With a state of 16 bytes it is all but the hashing.
// "%-of-1ms-step" is therefore an upper bound on what hashing and comparing add to a game whose step takes 1 ms.
func BenchmarkFrame(b *testing.B) {
	for name, c := range map[string]struct {
		state int
		delay time.Duration
	}{"64 KiB": {benchState, ms}, "64 KiB, rolling back": {benchState, 80 * ms}, "16 B": {16, ms}} {
		b.Run(name, func(b *testing.B) {
			w := sim.New(1, 4, 0)
			w.Rules.Padding, w.Network.Delay, w.Timed = c.state-16, c.delay, true
			w.Watch = func(_ *sim.Node, out *rollback.Output) { out.Records = nil }
			w.StartPlayers()
			for b.Loop() {
				w.Run(w.Now + second)
			}
			node := w.Nodes[0]
			perFrame := node.Busy.Seconds() / float64(node.Stats().Present+1)
			b.ReportMetric(perFrame*1e6, "µs/frame")
			b.ReportMetric(perFrame*1e5, "%-of-1ms-step")
		})
	}
}

// BenchmarkMillionFrames reports the live heap of four engines at the end, and its ratio to that after the first tenth.
func BenchmarkMillionFrames(b *testing.B) {
	const total = 1_000_000
	for b.Loop() {
		w := sim.New(1, 4, 0)
		w.Rules.Padding, w.Network.Loss, w.Lazy = benchState-16, 0.05, true
		w.Watch = func(_ *sim.Node, out *rollback.Output) { out.Records = nil }
		w.StartPlayers()
		heapAt := func(frame int) float64 {
			for w.Nodes[0].Stats().Present < frame {
				w.Run(w.Now + second)
			}
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			return float64(stats.HeapAlloc)
		}
		early, late := heapAt(total/10), heapAt(total)
		runtime.KeepAlive(w)
		b.ReportMetric(late/(1<<20), "MiB")
		b.ReportMetric(late/early, "end/early")
	}
}
