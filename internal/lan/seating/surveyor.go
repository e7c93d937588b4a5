package seating

import (
	"bufio"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/lan/p2p"
)

const (
	// maxTrips in a report is four rounds' worth.
	maxTrips  = 4 * (eagerProbes + mateProbes + 1)
	maxReport = 8 << 10
	// maxAnswer holds a chart of MaxPCs.
	maxAnswer = 128 << 10
	// streamPatience ends a stream on which nothing moves.
	streamPatience = 5 * time.Second
)

// protocol has a PC send Reports, and get an answer to each.
var protocol = p2p.Protocol{ID: "/lanspread/seating/1.0.0", Patience: streamPatience, Streams: 2}

// answer is the surveyor's reply to a Report.
type answer struct {
	Orders
	// Chart is left out while it is the one that was last sent.
	Chart *wireChart `json:"chart,omitempty"`
}

type wireChart struct {
	Tables      map[int][]peer.ID `json:"tables"`
	FullUplinks []int             `json:"full_uplinks,omitempty"`
}

func (c Chart) toWire() *wireChart {
	encoded := &wireChart{Tables: map[int][]peer.ID{}, FullUplinks: c.FullUplinks}
	for id, table := range c.Tables {
		encoded.Tables[table] = append(encoded.Tables[table], id)
	}
	return encoded
}

func (w *wireChart) chart() Chart {
	chart := Chart{Tables: map[peer.ID]int{}}
	for table, ids := range w.Tables {
		if table < 1 || table > MaxPCs {
			continue
		}
		for _, id := range ids {
			chart.Tables[id] = table
		}
		if slices.Contains(w.FullUplinks, table) {
			chart.FullUplinks = append(chart.FullUplinks, table)
		}
	}
	slices.Sort(chart.FullUplinks)
	return chart
}

func (c Chart) equal(other Chart) bool {
	return maps.Equal(c.Tables, other.Tables) && slices.Equal(c.FullUplinks, other.FullUplinks)
}

// surveyor runs a Survey for whoever reports to this PC. It has no timer: the first report after a round's
// time ends that round.
type surveyor struct {
	mu       sync.Mutex
	survey   *Survey
	judgedAt time.Time
	chart    Chart
	// encoded is the chart as it is sent, and is replaced whenever that changes.
	encoded *wireChart
}

func (s *surveyor) hear(from peer.ID, report Report) (Orders, *wireChart) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// Each PC remembers its seat and reports it, so after a pause a new survey starts from those. That also
	// forgets the PCs that have gone home, and takes over what another surveyor has found meanwhile.
	if s.survey == nil || time.Since(s.judgedAt) > absentRounds*Round {
		s.survey, s.judgedAt, s.encoded = NewSurvey(), time.Now(), nil
	}
	report.Trips = report.Trips[:min(len(report.Trips), maxTrips)]
	orders := s.survey.Hear(from, report)
	if time.Since(s.judgedAt) >= Round {
		s.survey.Judge()
		s.judgedAt = time.Now()
		// The first chart waits until all have had time to report their seats.
		const roundsToGather = 3
		if chart := s.survey.Chart(); s.survey.round >= roundsToGather && (s.encoded == nil || !chart.equal(s.chart)) {
			s.chart, s.encoded = chart, chart.toWire()
		}
	}
	return orders, s.encoded
}

// serve answers one PC's reports until its stream ends.
func (s *surveyor) serve(stream network.Stream) error {
	reader := bufio.NewReader(stream)
	var told *wireChart
	for {
		stream.SetDeadline(time.Now().Add(streamPatience))
		var report Report
		if err := wire.ReadJSON(reader, maxReport, &report); err != nil {
			return err
		}
		orders, chart := s.hear(stream.Conn().RemotePeer(), report)
		reply := answer{Orders: orders}
		if chart != told {
			reply.Chart, told = chart, chart
		}
		if err := wire.WriteJSON(stream, reply); err != nil {
			return err
		}
		time.Sleep(Round / 8) // bounds what one PC can add to a round
	}
}
