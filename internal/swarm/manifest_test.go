package swarm

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/protocols/chunk"
)

// largeGame has a manifest of several MiB, which no buffer on the way can hold. Its files do not exist.
func largeGame() game {
	manifest := &content.Manifest{}
	for i := range 30_000 {
		manifest.Files = append(manifest.Files, content.File{Path: fmt.Sprintf("%0200d", i)})
	}
	return game{Key: Key{"arena", content.Sum(manifest.Encode())}, manifest: manifest}
}

func TestALargeManifestGoesToAFewAtATimeWhoPassItOn(t *testing.T) {
	p, g := &party{t: t}, largeGame()
	seed, slow, asker := p.add(), p.add(), p.add()
	seed.share(g)
	// The seed's turns are taken, as if it were sending to that many.
	for range manifestTurns {
		seed.manifestTurns <- struct{}{}
	}
	if _, _, err := asker.FetchManifest(t.Context(), g.Key); !errors.Is(err, chunk.ErrFull) {
		t.Fatalf("a busy seed gives %v", err)
	}

	slow.fetch(g)
	encoded, _, err := asker.FetchManifest(t.Context(), g.Key)
	if err != nil || !bytes.Equal(encoded, g.manifest.Encode()) {
		t.Fatalf("a fetcher did not pass the manifest on: %v", err)
	}
}

func TestAManifestOfAnotherNameIsRefused(t *testing.T) {
	p, wanted, other := &party{t: t}, packedGame(), newGame(fixture.Tree{"a": "b"})
	other.Key = wanted.Key
	p.add().share(other)
	if _, _, err := p.add().FetchManifest(t.Context(), wanted.Key); err == nil {
		t.Error("it was taken")
	}
}
