package seating

import (
	"bufio"
	"maps"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/wire"
)

// remember has PCs report these seats for some rounds, and returns the last chart.
func remember(s *surveyor, rounds int, seats ...int) (chart *wireChart) {
	for range rounds {
		time.Sleep(Round)
		for pc, table := range seats {
			_, chart = s.hear(idOf(pc), Report{Table: table})
		}
	}
	return chart
}

func TestTheFirstChartWaitsForAllAndAPauseForgetsWhoHasGone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s surveyor
		if chart := remember(&s, 3, 1, 1, 2, 2, 2); chart != nil {
			t.Fatalf("a chart after two rounds: %v", chart)
		}
		first := remember(&s, 1, 1, 1, 2, 2, 2)
		want := map[peer.ID]int{idOf(0): 1, idOf(1): 1, idOf(2): 2, idOf(3): 2, idOf(4): 2}
		if first == nil || !maps.Equal(first.chart().Tables, want) || remember(&s, 5, 1, 1, 2, 2, 2) != first {
			t.Fatalf("the chart is %v, or was made again", first)
		}

		time.Sleep(absentRounds * Round)
		want = map[peer.ID]int{idOf(0): 1, idOf(1): 2, idOf(2): 1, idOf(3): 2}
		if chart := remember(&s, 4, 1, 2, 1, 2); chart == nil || !maps.Equal(chart.chart().Tables, want) {
			t.Errorf("after a pause the chart is %v", chart)
		}
	})
}

func TestAReportCountsForNoMoreThanItsLimitOfTrips(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var s surveyor
		s.hear(idOf(0), Report{})
		s.hear(idOf(1), Report{Trips: slices.Repeat([]Trip{{idOf(0), time.Millisecond}}, 10*maxTrips)})
		s.hear(idOf(1), Report{Trips: []Trip{{idOf(1), time.Millisecond}, {"a stranger", time.Millisecond}}})
		if len(s.survey.trips) != maxTrips {
			t.Errorf("%d trips count", len(s.survey.trips))
		}
	})
}

// pipe is a stream from one PC, as far as a surveyor uses it.
type pipe struct {
	network.Stream
	end net.Conn
}

type pipeConn struct{ network.Conn }

func (pipeConn) RemotePeer() peer.ID            { return idOf(0) }
func (pipe) Conn() network.Conn                 { return pipeConn{} }
func (p pipe) Read(data []byte) (int, error)    { return p.end.Read(data) }
func (p pipe) Write(data []byte) (int, error)   { return p.end.Write(data) }
func (p pipe) SetDeadline(when time.Time) error { return p.end.SetDeadline(when) }
func (p pipe) Reset() error                     { return p.end.Close() }

func reportTo(t *testing.T, s *surveyor) func(Report) (answer, error) {
	ours, theirs := net.Pipe()
	go func() { _ = protocol.Serve(t.Context(), pipe{end: theirs}, s.serve) }()
	reader := bufio.NewReader(ours)
	return func(report Report) (reply answer, err error) {
		if err = wire.WriteJSON(ours, report); err == nil {
			err = wire.ReadJSON(reader, maxAnswer, &reply)
		}
		return reply, err
	}
}

func TestAStreamGetsAChartOnceAndEndsIfItIsSilent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		report, began, charts := reportTo(t, &surveyor{}), time.Now(), 0
		for range 81 {
			if fixture.Value(report(Report{})).Chart != nil {
				charts++
			}
		}
		if took := time.Since(began); charts != 1 || took != 10*Round {
			t.Errorf("%d charts came in %v, want one, and eight answers a round", charts, took)
		}
		time.Sleep(streamPatience + Round)
		if _, err := report(Report{}); err == nil {
			t.Error("the silent stream was kept")
		}
	})
}

func TestAReportOverTheLimitEndsItsStream(t *testing.T) {
	long := Report{Trips: slices.Repeat([]Trip{{fixture.Value(peer.Decode("12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA")), 1}}, maxReport/50)}
	if reply, err := reportTo(t, &surveyor{})(long); err == nil {
		t.Errorf("it was answered with %+v", reply)
	}
}
