package node

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
)

// Metrics returns the Prometheus metrics of the node, of libp2p and of the process.
func (n *Node) Metrics() prometheus.Gatherer { return n.metrics }

func (n *Node) registerMetrics() {
	counter := func(name, help string, read func() int64) prometheus.Collector {
		options := prometheus.CounterOpts{Namespace: "lanspread", Name: name, Help: help}
		return prometheus.NewCounterFunc(options, func() float64 { return float64(read()) })
	}
	gauge := func(name, help string, read func() int) prometheus.Collector {
		options := prometheus.GaugeOpts{Namespace: "lanspread", Name: name, Help: help}
		return prometheus.NewGaugeFunc(options, func() float64 { return float64(read()) })
	}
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
	if n.config.IPFS {
		n.metrics.MustRegister(counter("bitswap_sent_bytes_total", "Bytes of blocks sent over Bitswap.", n.commands.BitswapBytes))
	}
}
