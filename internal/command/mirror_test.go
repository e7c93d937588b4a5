package command

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/catalog/offers"
	"github.com/lanspread/lanspread/internal/folder/library"
)

func offer(version string) offers.Offer {
	return offers.Offer{Manifest: content.Sum([]byte(version)), Version: version, Ready: []peer.ID{"seed"}}
}

func TestWhatAMirrorFetches(t *testing.T) {
	older, ours, newer, claimed := offer("20240101"), offer("20250101"), offer("20250601"), offer("29990101")
	signed, partial := older, newer
	signed.Signed, partial.Ready = true, nil
	here := library.Game{Downloaded: true, Version: ours.Version, Manifest: ours.Manifest}
	damaged := here
	damaged.Damaged = true
	for name, c := range map[string]struct {
		local   library.Game
		offered []offers.Offer
		named   string
		want    offers.Offer
	}{
		"a new game":                 {library.Game{}, []offers.Offer{newer, older}, "", newer},
		"a new game, as named":       {library.Game{}, []offers.Offer{claimed, newer}, newer.Version, newer},
		"nobody has it whole":        {library.Game{}, []offers.Offer{partial}, "", offers.Offer{}},
		"a mere claim":               {here, []offers.Offer{claimed}, "", offers.Offer{}},
		"a claim beside the named":   {here, []offers.Offer{claimed, newer}, newer.Version, newer},
		"the catalog is behind":      {here, []offers.Offer{older}, older.Version, offers.Offer{}},
		"signed, even if older":      {here, []offers.Offer{signed}, "", older},
		"damage is mended, no more":  {damaged, []offers.Offer{claimed, ours}, "", ours},
		"damage with no same source": {damaged, []offers.Offer{claimed}, "", offers.Offer{}},
	} {
		for i, one := range c.offered {
			c.offered[i].Named = one.Version == c.named
		}
		if got, wanted := mirrorChoice(c.local, c.offered); wanted != (c.want.Version != "") || wanted && got.Manifest != c.want.Manifest {
			t.Errorf("%s: wanted %v, want version %q", name, wanted, c.want.Version)
		}
	}
}

func TestFailuresAreRetriedLessAndLessAndAPauseHolds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		calls := map[string]int{}
		outcomes := map[string]error{"a-broken": errors.New("no"), "b-broken": errors.New("no"), "c-paused": context.Canceled, "d-fine": nil}
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		mirror{
			Offers: func() map[string][]offers.Offer {
				all := map[string][]offers.Offer{}
				for id := range outcomes {
					all[id] = []offers.Offer{offer("20250101")}
				}
				return all
			},
			Local: func(id string) library.Game {
				mu.Lock()
				defer mu.Unlock()
				return library.Game{Downloaded: calls[id] > 0 && outcomes[id] == nil}
			},
			Get: func(_ context.Context, id string, _ offers.Offer) error {
				mu.Lock()
				defer mu.Unlock()
				calls[id]++
				return outcomes[id]
			},
			Log: slog.New(slog.DiscardHandler),
		}.Run(ctx)
		// A broken game is tried after 1, 6, 16 and 36 s.
		if want := map[string]int{"a-broken": 4, "b-broken": 4, "c-paused": 1, "d-fine": 1}; !maps.Equal(calls, want) {
			t.Fatalf("got %v, want %v", calls, want)
		}
	})
}
