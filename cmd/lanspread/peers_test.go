package main

import (
	"strings"
	"testing"

	"github.com/lanspread/lanspread/node"
)

func TestPeersShowsOnlyRoundTripsThatWereMeasured(t *testing.T) {
	var out strings.Builder
	a := &app{out: &out}
	a.sayPeers([]node.Peer{{Name: "near", Transport: "quic", RoundTripMs: 1.5}, {Name: "far", Transport: "gossip"}})
	if got := out.String(); !strings.Contains(got, "quic 1.5 ms") || !strings.Contains(got, "gossip") || strings.Count(got, " ms") != 1 {
		t.Errorf("peers printed:\n%s", got)
	}
}
