package rollback_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/protocols/internal/resolve"
	"github.com/lanspread/lanspread/protocols/rollback"
	"github.com/lanspread/lanspread/protocols/rollback/internal/sim"
)

func TestBadPacketsAreRejected(t *testing.T) {
	w := sim.New(1, 3, 30)
	w.Config.Episodes = 4
	var old, latest []byte
	w.Tap = func(p sim.Parcel) {
		if p.From == 1 && p.To == 0 && !p.Reliable {
			latest = p.Data
		}
	}
	w.StartPlayers()
	w.At(300*ms, func() { old = latest })
	node := w.Nodes[0]
	runUntil(t, w, func() bool { return node.Stats().Episode == 2 && node.Stats().Present > 10 })
	rejected := func(from int, data []byte, want string) {
		t.Helper()
		if err := node.Receive(w.Time(), from, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%x from %d: got %v, want %q", data, from, err, want)
		}
	}
	for size := range latest {
		rejected(1, latest[:size], "malformed")
	}
	rejected(1, append(bytes.Clone(latest), make([]byte, rollback.MaxPacket)...), "the limit is 1100")
	rejected(1, old, "episode 0")
	rejected(1, append([]byte{9}, latest[1:]...), "another match")
	for _, from := range []int{-1, 0, 2, 3, 99} {
		rejected(from, latest, "peer")
	}
	if err := node.ReceiveMessage(w.Time(), 1, resolve.Message{Match: 9, Body: &resolve.Ack{}}.Encode()); err == nil {
		t.Error("a message of another match passes")
	}
	finish(t, w)
}

// troubledMatch is half a second into a match with a seal, a dispute, a desync and a join all under way.
func troubledMatch(tap func(sim.Parcel)) *sim.World {
	w := sim.New(1, 4, 60)
	w.Config.Vacant, w.Config.Dumps, w.Config.Episodes, w.Lazy, w.Tap = []int{3}, true, 2, true, tap
	for id := range 3 {
		w.Start(id, false)
	}
	w.Nodes[0].Game.Fault = faultAt(15)
	w.At(400*ms, func() { w.Nodes[1].ForceAbsence(2, 10) })
	w.At(450*ms, func() { w.Start(3, true) })
	w.Run(470 * ms)
	return w
}

// FuzzEngine gives a packet or a message to an engine in mid-match. Whatever a peer says, the match must end with no panic.
func FuzzEngine(f *testing.F) {
	count := 0
	troubledMatch(func(p sim.Parcel) {
		count++
		if p.Reliable || count%40 == 0 {
			f.Add(p.Data, p.Reliable, uint8(p.From), uint8(p.To))
		}
	}).Run(600 * ms)
	f.Fuzz(func(t *testing.T, data []byte, reliable bool, from, to uint8) {
		w := troubledMatch(nil)
		node := w.Nodes[to%4]
		receive := node.Receive
		if reliable {
			receive = node.ReceiveMessage
		}
		if receive(w.Time(), int(from%5), bytes.Clone(data)) == nil && !w.Run(400*second) {
			t.Fatal("the match never ended")
		}
	})
}
