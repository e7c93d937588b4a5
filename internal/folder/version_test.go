package folder

import (
	"testing"
	"time"
	"unicode/utf8"
)

func TestParse(t *testing.T) {
	for file, want := range map[string]string{
		"20250308": "20250308", "\ufeff20250308\r\n": "20250308", "\n\n  20250308 \t\n\n": "20250308",
		"2025-03-08": "20250308", "2025.3.8\r": "20250308", "08.03.2025": "20250308", "\"20250308\"": "20250308",
		"; made by hand\n20250308\u00a0\x1a":                           "20250308",
		"\xff\xfe2\x000\x002\x005\x000\x003\x000\x008\x00\r\x00\n\x00": "20250308",
		"; f\xfcr alle\n20250308":                                      "20250308",
		"":                                                             "", "1.2b": "1.2b", "01/02/2025": "01/02/2025", "20251399": "20251399", "\xe9dition 2": "\ufffddition 2",
	} {
		if got := ParseVersion([]byte(file)); got != want {
			t.Errorf("%q: got %q, want %q", file, got, want)
		}
	}
}

func TestCompare(t *testing.T) {
	oldestFirst := []string{"", "1.2", "1.2b", "1.9", "1.10", "99999999", "beta", "19991231", "20250308"}
	for i, older := range oldestFirst {
		for _, newer := range oldestFirst[i+1:] {
			if CompareVersions(older, newer) >= 0 || CompareVersions(newer, older) <= 0 || CompareVersions(newer, newer) != 0 {
				t.Errorf("%q should be older than %q", older, newer)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("2025-03-08\r\n"))
	f.Add([]byte("\xff\xfe1\x00.\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if got := ParseVersion(file); !utf8.ValidString(got) || utf8.RuneCountInString(got) > maxVersionLength {
			t.Fatalf("got %q", got)
		}
	})
}

func TestAMisdatedVersionIsOlderThanAnyBelievableDate(t *testing.T) {
	horizon := HorizonOn(time.Date(2027, 1, 1, 12, 0, 0, 0, time.UTC))
	oldestFirst := []string{"", "99999999", "beta", "20270402", "20990101", "19991231", "20270101", "20270401"}
	for i, older := range oldestFirst {
		for _, newer := range oldestFirst[i+1:] {
			if horizon.Compare(older, newer) >= 0 || horizon.Compare(newer, older) <= 0 || horizon.Compare(newer, newer) != 0 {
				t.Errorf("%q should be older than %q", older, newer)
			}
		}
	}
	if deadBattery := HorizonOn(time.Date(2010, 1, 1, 0, 0, 0, 0, time.UTC)); deadBattery.Compare("20270101", "20090101") <= 0 {
		t.Error("a clock that is known to be wrong has judged a date")
	}
}
