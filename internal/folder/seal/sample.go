package seal

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/lanspread/lanspread/content"
)

const (
	// sampleSize names tell an unrelated game from a modded copy, and cost a summary little.
	sampleSize = 7
	// markBytes of a name's hash are seldom matched by chance, even among a million names.
	markBytes = 4
)

// Sample is the hashes of a few of a game's file names. It lets a PC that has not downloaded the game tell
// whether a folder of its own holds the same one.
type Sample string

// SampleOf takes the names with the lowest hashes, so equal games have equal samples.
func SampleOf(names map[string]bool) Sample {
	marks := marksOf(names)
	return Sample(strings.Join(marks[:min(len(marks), sampleSize)], " "))
}

func marksOf(names map[string]bool) []string {
	marks := make([]string, 0, len(names))
	for name := range names {
		sum := content.Sum([]byte(name))
		marks = append(marks, hex.EncodeToString(sum[:markBytes]))
	}
	slices.Sort(marks)
	return marks
}

// MostlyIn reports whether more than half of the sampled names are among these.
func (s Sample) MostlyIn(names map[string]bool) bool {
	marks, sampled, common := marksOf(names), strings.Fields(string(s)), 0
	for _, mark := range sampled {
		if _, found := slices.BinarySearch(marks, mark); found {
			common++
		}
	}
	return 2*common > len(sampled)
}
