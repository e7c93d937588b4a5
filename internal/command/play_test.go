package command

import (
	"errors"
	"strings"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/folder/play"
)

func TestConsentAtTheClickCountsForThatEditionAlone(t *testing.T) {
	t.Parallel()
	seed := startPC(t, Config{})
	guest := startPC(t, Config{}, seed)
	first := seed.share("doom", fixture.Tree{"version.ini": "20260101", "data": "1", "game_start.sh": "", "game_start.cmd": ""})
	guest.awaitOffer("doom", first)
	options := PlayOptions{AskFirst: true, Language: "en", Agreed: first.String()}

	_, err := guest.Play(t.Context(), "doom", "player", options)
	if !errors.Is(err, play.ErrConsent) || !strings.Contains(err.Error(), "version 20260101") || !isGone(guest.dir("doom")) {
		t.Fatalf("before the consent: %v", err)
	}

	guest.awaitOffer("doom", seed.share("doom", fixture.Tree{"version.ini": "20260202", "data": "22"}))
	options.Agree = true
	_, err = guest.Play(t.Context(), "doom", "player", options)
	if !errors.Is(err, play.ErrConsent) || !strings.Contains(err.Error(), "game_start.") {
		t.Fatalf("when another edition has arrived: %v", err)
	}
}
