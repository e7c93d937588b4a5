package seating

import (
	"cmp"
	"math"
	"slices"
)

// sample is one round trip between the PCs with two indexes.
type sample struct {
	a, b  int
	quick bool
	// aBusy and bBusy say which of the two were moving game data.
	aBusy, bBusy bool
}

func (s sample) bothBusy() bool { return s.aBusy && s.bBusy }

// tally counts samples.
type tally struct{ quick, total int }

func (t tally) with(s sample) tally {
	t.total++
	if s.quick {
		t.quick++
	}
	return t
}

// share is the part of the samples that were quick.
func (t tally) share() float64 { return float64(t.quick) / float64(max(1, t.total)) }

// gain is how many more were quick than that share of them.
func (t tally) gain(share float64) float64 { return float64(t.quick) - share*float64(t.total) }

// pair names two groups, the lower first, or one group twice.
type pair [2]int

func pairOf(a, b int) pair { return pair{min(a, b), max(a, b)} }

// tallies holds the samples within each group, and between each two.
type tallies map[pair]tally

// tallyBy takes each PC's group by its index.
func tallyBy(group []int, samples []sample) tallies {
	all := tallies{}
	for _, s := range samples {
		between := pairOf(group[s.a], group[s.b])
		all[between] = all[between].with(s)
	}
	return all
}

// expected returns how many trips between two groups would be quick if they shared a switch. There a trip is
// quick when both PCs' ports are idle, which the trips within each group tell the chance of.
func (t tallies) expected(a, b int) float64 {
	return float64(t[pairOf(a, b)].total) * math.Sqrt(t[pair{a, a}].share()*t[pair{b, b}].share())
}

// propose returns a group for each of count PCs, such that the quick samples lie within groups. A group is
// named by the index of a PC.
func propose(count int, samples []sample) []int {
	var overall tally
	for _, s := range samples {
		overall = overall.with(s)
	}
	// Trips within a table are quick more often than the mean, and those between tables less often.
	// The cap keeps a table whole that has most of the PCs, and so sets the mean itself.
	bar := min(1.3*overall.share(), 0.3)
	group := make([]int, count)
	for i := range group {
		group[i] = i
	}
	for joinClosest(group, samples, bar) {
	}
	// An early join may rest on one lucky trip.
	for range 2 {
		regroupEach(group, samples, bar)
	}
	return group
}

// joinClosest joins each group with at most one other, and reports whether it joined any.
func joinClosest(group []int, samples []sample, bar float64) bool {
	all := tallyBy(group, samples)
	var pairs []pair
	for between, t := range all {
		if between[0] != between[1] && t.gain(bar) > 0 {
			pairs = append(pairs, between)
		}
	}
	slices.SortFunc(pairs, func(x, y pair) int {
		return cmp.Or(cmp.Compare(all[y].gain(bar), all[x].gain(bar)), slices.Compare(x[:], y[:]))
	})
	joined := map[int]int{}
	for _, between := range pairs {
		_, firstTaken := joined[between[0]]
		_, secondTaken := joined[between[1]]
		if !firstTaken && !secondTaken {
			joined[between[0]], joined[between[1]] = between[0], between[0]
		}
	}
	for i, old := range group {
		if next, moves := joined[old]; moves {
			group[i] = next
		}
	}
	return len(pairs) > 0
}

// regroupEach moves each PC to the group that suits it best.
func regroupEach(group []int, samples []sample, bar float64) {
	for pc, own := range byPC(len(group), samples) {
		toGroup := tallyTo(pc, group, own)
		best := group[pc]
		for _, s := range own {
			if other := group[s.other(pc)]; toGroup[other].gain(bar) > max(0, toGroup[best].gain(bar)) {
				best = other
			}
		}
		group[pc] = best
	}
}

func (s sample) other(pc int) int { return s.a + s.b - pc }

// byPC returns the samples that each PC had a part in.
func byPC(count int, samples []sample) [][]sample {
	own := make([][]sample, count)
	for _, s := range samples {
		own[s.a], own[s.b] = append(own[s.a], s), append(own[s.b], s)
	}
	return own
}

// tallyTo counts one PC's samples by the group of their other end.
func tallyTo(pc int, group []int, own []sample) map[int]tally {
	toGroup := map[int]tally{}
	for _, s := range own {
		other := group[s.other(pc)]
		toGroup[other] = toGroup[other].with(s)
	}
	return toGroup
}
