package lobby

import (
	"bytes"
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/protocols/rollback"
)

func sampleListing() Listing {
	return Listing{
		Terms: Terms{
			ID: 77, Name: "cup", Game: "race-1", Host: guest('a').Peer, HostName: "a", Dumps: true,
			Rules:  Rules{Players: 3, StartWith: 2, Frames: 600, Episodes: 2, FPS: 30, Seed: 7, OnDesync: rollback.Pause, Resolve: rollback.Union},
			Timing: Timing{InputDelay: -1, Grace: time.Second},
		},
		Roster: NewRoster(3, guest('a')).Revised(guests("ab"), 2).Revised(guests("bc"), 2),
	}
}

func fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile("testdata/format1/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestFormat1IsRead(t *testing.T) {
	listing := sampleListing()
	announcement, err := ParseAnnouncement(fixture(t, "announcement.json"))
	if err != nil || !reflect.DeepEqual(announcement, Announcement{Serial: 5, Matches: []Listing{listing}}) {
		t.Errorf("got %+v, %v", announcement, err)
	}
	var view View
	for diff := range bytes.Lines(fixture(t, "views.jsonl")) {
		if view, err = ViewType(3).Apply(view, diff); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(view, View{guest('b').Wish, listing.Roster}) {
		t.Errorf("got %+v", view)
	}
}

func TestTimingIsOursThenTheHostsThenTheDefault(t *testing.T) {
	config := sampleListing().Terms.Config(Timing{Grace: 2 * time.Second, Prediction: -1})
	if config.Grace != 2*time.Second || config.Prediction != 0 || config.InputDelay != 0 || config.ConfirmTimeout != 500*time.Millisecond {
		t.Errorf("got %+v", config)
	}
}

func TestTheLargestMatchFitsItsLimits(t *testing.T) {
	longest := strings.Repeat("<", MaxName) // six bytes each in JSON
	listing, present := sampleListing(), guests("abcdefghijklmnop")
	for i := range present {
		present[i].Name = longest
	}
	listing.Terms.Name, listing.Terms.Game, listing.Terms.HostName, listing.Terms.Players = longest, longest, longest, len(present)
	listing.Roster = NewRoster(len(present), present[0]).Revised(present, 2)
	data, _ := json.Marshal(Announcement{Matches: slices.Repeat([]Listing{listing}, MaxMatches)})
	if _, err := ParseAnnouncement(data); err != nil {
		t.Error(err)
	}
	if diff := ViewType(len(present)).Diff(View{}, View{present[0].Wish, listing.Roster}); len(diff) > MaxView*3/4 {
		t.Errorf("a view has %d bytes", len(diff))
	}
}

func TestBadAnnouncementsAreRefused(t *testing.T) {
	good := string(fixture(t, "announcement.json"))
	for _, swap := range [][2]string{
		{`"players":3`, `"players":4`}, {`"fps":30`, `"fps":0`}, {`"name":"cup"`, `"name":"\u001b[2J"`}, {`"name":"b"`, `"name":"b\n"`},
		{`"keeper":1`, `"keeper":-1`}, {`"vacant":4`, `"vacant":8`}, {guest('c').Peer.String(), guest('b').Peer.String()},
		{`"serial":5`, `"serial":5` + strings.Repeat(" ", maxAnnouncement)},
	} {
		if _, err := ParseAnnouncement([]byte(strings.Replace(good, swap[0], swap[1], 1))); err == nil {
			t.Errorf("%.40s passed", swap[1])
		}
	}
}

func FuzzParseAnnouncement(f *testing.F) {
	f.Add(fixture(f, "announcement.json"))
	f.Fuzz(func(t *testing.T, data []byte) {
		announcement, _ := ParseAnnouncement(data)
		for _, listing := range announcement.Matches {
			config := listing.Terms.Config(Timing{})
			config.Join, config.Vacant = true, listing.Roster.VacantSlots()
			if err := config.Validate(); err != nil || len(listing.Roster.Seats) != config.Players {
				t.Errorf("%+v passed, and cannot be played: %v", listing, err)
			}
		}
	})
}

func FuzzApplyView(f *testing.F) {
	for diff := range bytes.Lines(fixture(f, "views.jsonl")) {
		f.Add(diff)
	}
	kind, base := ViewType(3), View{guest('a').Wish, sampleListing().Roster}
	seats := slices.Clone(base.Roster.Seats)
	f.Fuzz(func(t *testing.T, diff []byte) {
		view, err := kind.Apply(base, diff)
		if !slices.Equal(base.Roster.Seats, seats) {
			t.Fatal("the base has changed")
		}
		if err != nil {
			return
		}
		if again, err := kind.Apply(base, kind.Diff(base, view)); err != nil || !reflect.DeepEqual(again, view) {
			t.Errorf("%+v came back as %+v, %v", view, again, err)
		}
	})
}

func TestASharedGameNeedsAnIDAndAManifest(t *testing.T) {
	manifest := content.Sum(nil).String()
	for shared, valid := range map[Shared]bool{
		{}: true, {"pong", manifest}: true, {"../pong", manifest}: false, {"pong", ""}: false, {"", manifest}: false,
	} {
		terms := sampleListing().Terms
		terms.Shared = shared
		if err := terms.Validate(); (err == nil) != valid {
			t.Errorf("%+v: %v", shared, err)
		}
	}
}
