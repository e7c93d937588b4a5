package rollback_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
	"github.com/lanspread/lanspread/protocols/rollback/internal/sim"
)

func TestLastInputArrivesAndAnEarlierOneIsLost(t *testing.T) {
	// With a delay of 0, each packet is the first to carry the input of its frame.
	for lost := 94; lost < 100; lost++ {
		w := sim.New(1, 2, 100)
		w.Rules.Input, w.Config.InputDelay = counting, 0
		w.Block(0, 0, func(p sim.Parcel) bool {
			present := w.Nodes[1].Stats().Present
			return p.From == 1 && present >= lost-1 && present < 99
		})
		w.StartPlayers()
		finish(t, w)
		equal(t, "absent frames", len(absences(w, w.Nodes[0], 1)), 0)
	}
}

func TestPredictedEndingIsCorrected(t *testing.T) {
	// The game ends if player 1 holds its button at frame 60, and it lets go at 58.
	w := sim.New(1, 2, 120)
	w.Network.Delay = 100 * ms
	w.Rules.Input = func(_, _, frame int) []byte { return []byte{map[bool]byte{true: 1}[frame < 58]} }
	predicted := false
	w.Rules.Over = func(frame int, _ uint64, inputs *rollback.Inputs) bool {
		over := frame == 60 && inputs.Test(1, jumping)
		predicted = predicted || over
		return over
	}
	w.StartPlayers()
	finish(t, w)
	equal(t, "the ending was predicted", predicted, true)
	equal(t, "last frame", only(t, w.Nodes[0], rollback.EpisodeEnded).Frame, 119)
}

func TestCorrectionEndsTheEpisodeInThePast(t *testing.T) {
	w := sim.New(1, 2, 0)
	w.Network.Delay = 100 * ms
	w.Rules.Input = func(_, _, frame int) []byte { return []byte{map[bool]byte{true: 1}[frame == 60]} }
	w.Rules.Over = func(_ int, _ uint64, inputs *rollback.Inputs) bool { return inputs.Test(1, jumping) }
	w.StartPlayers()
	finish(t, w)
	equal(t, "records", len(w.Nodes[0].Records), 61)
}

func TestFinalInputsNeverCome(t *testing.T) {
	w := sim.New(1, 3, 100)
	w.Rules.Input = counting
	w.StartPlayers()
	runUntil(t, w, func() bool { return w.Nodes[2].Stats().Present == 93 })
	w.Nodes[2].Crashed = true
	runUntil(t, w, func() bool { return w.Nodes[0].Stats().Present == 99 })
	reached := w.Now
	w.Run(w.Now + 20*second)
	for _, node := range w.Nodes[:2] {
		ended := only(t, node, rollback.EpisodeEnded)
		equal(t, "error", node.Err(), nil)
		equal(t, "flagged frames", ended.Unconfirmed, 4)
		equal(t, "flagged frames in the statistics", node.Stats().UnconfirmedFrames, 4)
		equal(t, "records", len(node.Records), 100)
		equal(t, "first flagged frame", slices.IndexFunc(node.Records, func(r rollback.Record) bool { return !r.Confirmed }), 96)
		equal(t, "frames sealed during the wait", len(absences(w, node, 2)), 0)
	}
	between(t, "wait", sim.When(only(t, w.Nodes[0], rollback.EpisodeEnded))-reached, 499*ms, 500*ms+2*frame)
}

func TestStallLimitDoesNotCutTheConfirmationWaitShort(t *testing.T) {
	w := sim.New(1, 2, 100)
	w.Config.ConfirmTimeout = 10 * second
	w.StartPlayers()
	runUntil(t, w, func() bool { return w.Nodes[0].Stats().Present == 94 })
	w.Partition(w.Now, w.Now+7*second, 0)
	finish(t, w)
}

func TestFinishedPeerKeepsAnswering(t *testing.T) {
	w := sim.New(1, 3, 120)
	w.StartPlayers()
	w.Freeze(2, second, 3500*ms)
	finish(t, w)
	between(t, "end of the others", sim.When(only(t, w.Nodes[0], rollback.MatchEnded)), 2*second, 2500*ms)
}

func TestSeveralEpisodes(t *testing.T) {
	w := sim.New(1, 3, 100)
	w.Config.Episodes, w.Network = 8, sim.Network{Delay: 30 * ms, Jitter: 20 * ms, Loss: 0.2}
	w.Rules.Over = func(_ int, sum uint64, _ *rollback.Inputs) bool { return sum%60 == 0 && sum > 8 }
	w.StartPlayers()
	w.Start(3, false)
	finish(t, w)
	for _, node := range w.Nodes {
		equal(t, "starts", len(node.Seen(rollback.EpisodeStarted)), 8)
		equal(t, "ends", len(node.Seen(rollback.EpisodeEnded)), 8)
		equal(t, "desyncs", node.Stats().Desyncs, 0)
		equal(t, "frames", node.Stats().Frames, len(w.Nodes[0].Records))
		equal(t, "absent frames", len(absences(w, node, node.ID%3)), 0)
	}
}

func TestAbsenceCarriesOverEpisodes(t *testing.T) {
	w := sim.New(1, 3, 100)
	w.Config.Episodes = 5
	w.StartPlayers()
	w.Crash(0, second)
	finish(t, w)
	left := only(t, w.Nodes[1], rollback.PlayerLeft)
	equal(t, "episode of the 300th absent frame", left.Episode, 3)
	equal(t, "stalls", w.Nodes[1].Stats().Stalls, 1)
}

func TestPlayerWhoMissesWholeEpisodesComesBack(t *testing.T) {
	w := sim.New(1, 3, 100)
	w.Config.Episodes = 6
	w.StartPlayers()
	w.Freeze(2, second, 6*second)
	w.Run(60 * second)
	late := w.Nodes[2]
	equal(t, "episode of the snapshot", only(t, late, rollback.Transferred).Episode, 3)
	late.Records = slices.DeleteFunc(late.Records, func(r rollback.Record) bool { return r.Episode == 0 && !r.Confirmed })
	finish(t, w)
	equal(t, "plays the last frame", len(late.Records[len(late.Records)-1].Inputs[2]), 1)
}

func TestGameThatMissesTheEndFollowsTheMajority(t *testing.T) {
	w := sim.New(1, 3, 0)
	w.Rules.Over = func(frame int, _ uint64, _ *rollback.Inputs) bool { return frame == 100 }
	w.StartPlayers()
	w.Nodes[0].Game.Over = nil
	finish(t, w)
	equal(t, "last frame", only(t, w.Nodes[0], rollback.EpisodeEnded).Frame, 100)
}

// steady never changes, so that every prediction is right.
func steady(int, int, int) []byte { return []byte{1} }

func TestPeersInOneStateReportOneFinalHashThoughTheWaitRunsOut(t *testing.T) {
	w := sim.New(1, 2, 428)
	w.Rules.Input, w.Network.Delay = steady, 175*ms
	w.StartPlayers()
	runUntil(t, w, func() bool { return w.Nodes[1].Stats().Present == 422 })
	w.Freeze(1, w.Now, w.Now+second)
	w.Run(time.Minute)
	early, late := w.Nodes[0].Stats(), w.Nodes[1].Stats()
	between(t, "frames that the wait left unconfirmed", early.UnconfirmedFrames, 1, w.Config.Prediction)
	equal(t, "unconfirmed frames of the late player", late.UnconfirmedFrames, 0)
	equal(t, "final hash of the late player", late.Hash, w.Nodes[1].Records[427].Hash)
	equal(t, "final hash of the early player", early.Hash, late.Hash)
}

func TestAnEndOnAWrongPredictionHasAnotherFinalHashAndIsFlagged(t *testing.T) {
	w := sim.New(1, 2, 100)
	w.Rules.Input = counting
	w.StartPlayers()
	runUntil(t, w, func() bool { return w.Nodes[1].Stats().Present == 94 })
	w.Freeze(1, w.Now, w.Now+second)
	w.Run(time.Minute)
	early, late := w.Nodes[0].Stats(), w.Nodes[1].Stats()
	between(t, "flagged frames", early.UnconfirmedFrames, 1, w.Config.Prediction)
	equal(t, "the final hashes are equal", early.Hash == late.Hash, false)
}

func TestTheWaitCoversTheHashesOfTheLastFrames(t *testing.T) {
	for frozenAt := 105; frozenAt < 120; frozenAt++ {
		w := sim.New(uint64(frozenAt), 2, 120)
		w.Rules.Input, w.Config.ConfirmTimeout = counting, 10*second
		w.Network = sim.Network{Delay: 150 * ms, Jitter: 50 * ms, Loss: 0.1}
		w.StartPlayers()
		w.Start(2, false)
		runUntil(t, w, func() bool { return w.Nodes[1].Stats().Present >= frozenAt })
		w.Freeze(1, w.Now, w.Now+2*second)
		finish(t, w)
		for _, node := range w.Nodes {
			equal(t, "verified frame", node.Stats().Verified, 119)
		}
	}
}

// The tick that reaches the end takes 600 ms, and the peer hears of that end only afterwards.
func TestOurOwnSlowGameDoesNotUseUpTheWait(t *testing.T) {
	w := sim.New(1, 2, 100)
	w.Rules.Input, w.Config.InputDelay, w.Network.Delay = counting, 0, 50*ms
	slow := false
	w.Watch = func(node *sim.Node, out *rollback.Output) {
		if node.ID == 0 && !slow && node.Stats().Present == 99 {
			slow, out.Packets = true, nil
			w.Freeze(0, w.Now, w.Now+600*ms)
		}
	}
	w.Start(0, false)
	w.Config.ConfirmTimeout = 10 * second // the peer has to outwait us
	w.Start(1, false)
	finish(t, w)
	equal(t, "verified frame", w.Nodes[0].Stats().Verified, 99)
}
