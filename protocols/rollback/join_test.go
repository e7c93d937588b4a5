package rollback_test

import (
	"slices"
	"testing"

	"github.com/lanspread/lanspread/protocols/rollback"
	"github.com/lanspread/lanspread/protocols/rollback/internal/sim"
)

func TestLateJoinPausesNobody(t *testing.T) {
	w := sim.New(1, 3, 600)
	w.Config.Vacant, w.Rules.Padding, w.Network.Bandwidth = []int{0}, 16<<10, 20<<10
	w.Start(1, false)
	w.Start(2, false)
	w.At(3*second, func() { w.Start(0, true) })
	finish(t, w)
	joined := only(t, w.Nodes[1], rollback.PlayerJoined)
	between(t, "join frame", joined.Frame, 225, 260)
	for _, node := range w.Nodes {
		equal(t, "join frame", only(t, node, rollback.PlayerJoined).Frame, joined.Frame)
	}
	equal(t, "absent frames", len(absences(w, w.Nodes[1], 0)), joined.Frame-w.Config.InputDelay)
	equal(t, "stalls", w.Nodes[1].Stats().Stalls+w.Nodes[2].Stats().Stalls, 0)
	equal(t, "first record", w.Nodes[0].Records[0].Frame, only(t, w.Nodes[0], rollback.Transferred).Frame+1)
}

func TestAPlayerWhoIsLateByNoFrameHasEveryonesReplay(t *testing.T) {
	for _, hostState := range []bool{false, true} {
		w := sim.New(1, 3, 60)
		w.Config.Vacant, w.Config.HostState = []int{0}, hostState
		w.Start(1, false)
		w.Start(2, false)
		w.Start(0, true)
		finish(t, w)
		first := w.Nodes[0].Records[0]
		equal(t, "first record", first.Frame, 0)
		equal(t, "it has a state", first.Before != nil, hostState)
	}
}

func TestDonorDiesMidTransfer(t *testing.T) {
	w := sim.New(1, 4, 700)
	w.Config.Vacant, w.Rules.Padding, w.Network.Bandwidth = []int{3}, 16<<10, 20<<10
	for id := range 3 {
		w.Start(id, false)
	}
	w.At(2*second, func() { w.Start(3, true) })
	donor := -1
	w.Tap = func(p sim.Parcel) {
		if donor < 0 && len(p.Data) > 16<<10 {
			donor = p.From
			w.Crash(donor, w.Now+400*ms)
		}
	}
	finish(t, w)
	if second := only(t, w.Nodes[3], rollback.Transferred).Peer; donor < 0 || second == donor {
		t.Errorf("the donors were %d and %d", donor, second)
	}
	other := w.Nodes[(donor+1)%3]
	equal(t, "who joined", only(t, other, rollback.PlayerJoined).Peer, 3)
}

func TestPlayerRestartsInTheSameSlot(t *testing.T) {
	for name, c := range map[string]struct{ players, downFrames, stalls int }{
		"at once":          {3, 1, 0},
		"after a seal":     {3, 60, 1},
		"after it left":    {3, 400, 1},
		"one of two, soon": {2, 120, 1},
	} {
		t.Run(name, func(t *testing.T) {
			w := sim.New(1, c.players, 700)
			w.StartPlayers()
			w.Crash(0, second)
			w.At(second+frames(c.downFrames), func() { w.Start(0, true) })
			finish(t, w)
			equal(t, "stalls", w.Nodes[1].Stats().Stalls, c.stalls)
			between(t, "absent frames", len(absences(w, w.Nodes[1], 0)), 1, c.downFrames+20)
			equal(t, "absent at the end", slices.Contains(absences(w, w.Nodes[1], 0), 699), false)
		})
	}
}

func TestPlayerRestartsBetweenEpisodes(t *testing.T) {
	w := sim.New(1, 2, 100)
	w.Config.Episodes = 2
	w.StartPlayers()
	runUntil(t, w, func() bool { return w.Nodes[0].Stats().Present == 99 })
	w.Block(w.Now, w.Now+second, func(p sim.Parcel) bool { return w.Nodes[p.From].Stats().Episode == 1 })
	w.Run(w.Now + 600*ms)
	w.Start(1, true)
	finish(t, w)
	equal(t, "absent at the end", len(w.Nodes[0].Records[199].Inputs[1]) == 0, false)
}

func TestJoinInALaterEpisode(t *testing.T) {
	w := sim.New(1, 3, 200)
	w.Config.Episodes, w.Config.Vacant = 4, []int{2}
	w.Start(0, false)
	w.Start(1, false)
	w.At(8*second, func() { w.Start(2, true); w.Start(3, true) })
	finish(t, w)
	equal(t, "episode of the join", only(t, w.Nodes[0], rollback.PlayerJoined).Episode, 2)
	equal(t, "spectator's first episode", w.Nodes[3].Records[0].Episode, 2)
}

func TestSpectatorStartsFirst(t *testing.T) {
	w := sim.New(1, 2, 300)
	w.Network.Loss = 0.1
	spectator := w.Start(2, false)
	w.At(3*second, w.StartPlayers)
	finish(t, w)
	equal(t, "records", len(spectator.Records), 300)
	equal(t, "rollbacks", spectator.Stats().Rollbacks, 0)
}

func TestSpectatorStopsAcknowledging(t *testing.T) {
	w := sim.New(1, 2, 9000)
	w.Lazy, w.Rules.Input = true, counting
	w.StartPlayers()
	w.Start(2, false)
	w.Block(second, 0, func(p sim.Parcel) bool { return p.From == 2 })
	w.Run(60 * second)
	early := w.Nodes[0].Footprint()
	w.Run(120 * second)
	between(t, "items held", w.Nodes[0].Footprint(), early*9/10, early*11/10)
	finish(t, w, 0, 1)
	equal(t, "stalls", w.Nodes[0].Stats().Stalls, 0)
}

func TestFaultySpectatorRepairsItselfUnnoticed(t *testing.T) {
	w := sim.New(1, 2, 300)
	w.Config.OnDesync = rollback.Pause
	w.StartPlayers()
	w.Start(2, false).Game.Fault = faultAt(100)
	finish(t, w)
	only(t, w.Nodes[2], rollback.Transferred)
	equal(t, "desyncs and stalls of a player", w.Nodes[0].Stats().Desyncs+w.Nodes[0].Stats().Stalls, 0)
}
