package node

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
)

// Metrics returns the Prometheus metrics of the node, of libp2p and of the process.
func (n *Node) Metrics() prometheus.Gatherer { return n.metrics }

func (n *Node) registerMetrics() {
	n.metrics.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		counter("uploaded_bytes_total", "Bytes of chunks sent.", func() int64 { up, _ := n.commands.Traffic(); return up }),
		counter("downloaded_bytes_total", "Bytes of chunks received.", func() int64 { _, down := n.commands.Traffic(); return down }),
		counter("hashed_bytes_total", "Bytes read by scans.", n.commands.Library().HashedBytes),
		counter("peers_left_total", "Times that a peer has left, restarted or been lost.", n.peersLeft.Load),
		gauge("peers", "Peers at the party.", func() int { return n.mesh.PeerCount() }),
		gauge("games", "Games in the games folder.", func() int { return len(n.commands.Library().Games()) }),
		gauge("operations", "Operations running or waiting.", func() int { return len(n.commands.Operations()) }),
		gauge("warnings", "Warnings that apply now.", func() int { return len(n.warnings.List()) }),
		gauge("library_revision", "The revision that peers are told.", func() int { rev, _ := n.mesh.Library(); return int(rev) }),
	)
	matches := n.matches.Totals
	n.metrics.MustRegister(
		counter("netplay_matches_total", "Matches played or watched.", func() int { return matches().Played }),
		counter("netplay_frames_total", "Frames exported to the replay.", func() int { return matches().Frames }),
		counter("netplay_unconfirmed_frames_total", "Those flagged as not confirmed.", func() int { return matches().UnconfirmedFrames }),
		counter("netplay_rollbacks_total", "Wrong predictions.", func() int { return matches().Rollbacks }),
		counter("netplay_stalls_total", "Times that play had to wait.", func() int { return matches().Stalls }),
		counter("netplay_desyncs_total", "States that differed from another player's.", func() int { return matches().Desyncs }),
		counter("netplay_resolutions_total", "Input logs adopted.", func() int { return matches().Resolutions }),
		counter("netplay_transfers_total", "States loaded from another player.", func() int { return matches().Transfers }),
		gauge("netplay_matches", "Matches in play.", func() int { return matches().Playing }),
		gauge("netplay_missing_players", "Players for whom an outage waits.", func() int { return matches().Missing }),
		gauge("netplay_round_trip_seconds", "The longest round trip in play.", func() float64 { return matches().RoundTrip.Seconds() }),
		gauge("netplay_loss_ratio", "The highest share of lost packets in play.", func() float64 { return matches().Loss }),
	)
	if n.config.IPFS {
		n.metrics.MustRegister(counter("bitswap_sent_bytes_total", "Bytes of blocks sent over Bitswap.", n.commands.BitswapBytes))
	}
}

func counter[T int | int64](name, help string, read func() T) prometheus.Collector {
	return prometheus.NewCounterFunc(prometheus.CounterOpts{Namespace: "lanspread", Name: name, Help: help}, func() float64 { return float64(read()) })
}

func gauge[T int | float64](name, help string, read func() T) prometheus.Collector {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "lanspread", Name: name, Help: help}, func() float64 { return float64(read()) })
}
