package console

import (
	"encoding/json"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
)

func TestTheStatusLineSaysHowTheMatchGoes(t *testing.T) {
	const other = `"peers":[{"slot":0,"round_trip_ms":12.4},{"slot":-1,"round_trip_ms":90}]`
	for stats, want := range map[string]string{
		`{"slot":1,"frame":99,"verified_frame":95,` + other + `}`: "Player 2 | Round trip 12 ms | In sync",
		`{"slot":1,"frame":99,"desyncs":1,` + other + `}`:         "Player 2 | Round trip 12 ms | Sync not confirmed | Desyncs so far: 1",
		`{"slot":1,"missing":[0]}`:                                "Player 2 | Waiting for player 1",
		`{"slot":1,"peers":[{"slot":0,"absent":true}]}`:           "Player 2 | Nobody else is playing",
		`{"slot":0,"paused":true}`:                                "Player 1 | Paused | P goes on",
		`{"slot":-1,"paused":true}`:                               "Watching | Paused",
	} {
		var told notice
		fixture.Must(t, json.Unmarshal([]byte(stats), &told))
		if got := matchStatus(told); got != want {
			t.Errorf("%s gives %q", stats, got)
		}
	}
}
