package resolve

import (
	"bytes"
	"cmp"

	"github.com/lanspread/lanspread/protocols/internal/inputlog"
)

// score counts the inputs of a set, which are its changes of value, and the frames that they cover.
// A phantom adds to the coverage alone.
func score(tracks []inputlog.Track) (inputs, coverage int) {
	for _, track := range tracks {
		for i, run := range track.Runs {
			if run.Absent {
				continue
			}
			from, to := track.Bounds(i)
			coverage += to - from
			if run.From >= track.From {
				inputs++
			}
		}
	}
	return inputs, coverage
}

// compareSets is positive if a beats b, and 0 only if they are equal. A tie in the score is broken by the data,
// so that all peers rank any number of sets alike.
func compareSets(a, b []inputlog.Track) int {
	for slot := range a {
		if frame, found := inputlog.FirstDifference(a[slot], b[slot]); found {
			inputsA, coverageA := score(a)
			inputsB, coverageB := score(b)
			return cmp.Or(inputsA-inputsB, coverageA-coverageB, compareRuns(a[slot].At(frame), b[slot].At(frame)))
		}
	}
	return 0
}

// compareRuns is positive if a beats b. An input beats an absence. Two inputs differ only if their author
// restarted and spoke twice, and then the lower wins.
func compareRuns(a, b inputlog.Run) int {
	switch {
	case a.Absent == b.Absent:
		return bytes.Compare(b.Value, a.Value)
	case a.Absent:
		return -1
	default:
		return 1
	}
}

// unite takes, for each player and frame, the better of two sets' values.
func unite(a, b []inputlog.Track) []inputlog.Track {
	union := make([]inputlog.Track, len(a))
	for slot := range union {
		union[slot] = inputlog.Track{From: a[slot].From, To: a[slot].From}
		inputlog.Zip(a[slot], b[slot], func(_, to int, best, other inputlog.Run) bool {
			if compareRuns(best, other) < 0 {
				best = other
			}
			union[slot].Extend(best, to)
			return true
		})
	}
	return union
}
