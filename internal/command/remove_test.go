package command

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/folder"
)

var smallGame = fixture.Tree{"game.dat": fixture.Random(1, 64<<10)}

func (p *pc) hasPackage() bool {
	return !isGone(filepath.Join(p.dir(theGame), folder.PackageName(theGame)))
}

func TestTheLastCopyGoesOnlyIfTheUserAgrees(t *testing.T) {
	t.Parallel()
	p := startPC(t, Config{})
	p.add(smallGame)
	if _, err := p.Remove(t.Context(), theGame, false); !errors.Is(err, ErrLastCopy) || !p.hasPackage() {
		t.Fatalf("remove: %v", err)
	}
	local := fixture.Value(p.Install(t.Context(), theGame, GetOptions{})).Dir
	if _, err := p.Free(t.Context(), theGame, false); !errors.Is(err, ErrLastCopy) || !p.hasPackage() {
		t.Fatalf("free: %v", err)
	}
	fixture.Value(p.Free(t.Context(), theGame, true))
	if _, err := p.Uninstall(t.Context(), theGame, false); !errors.Is(err, ErrLastCopy) {
		t.Fatalf("uninstall: %v", err)
	}
	fixture.Same(t, local, smallGame)
	if done := fixture.Value(p.Uninstall(t.Context(), theGame, true)); !done.Changed || !isGone(local) {
		t.Errorf("once agreed: %+v", done)
	}
}

func TestRemoveDeletesWhatAPeerHasAndSetsTheRestAside(t *testing.T) {
	t.Parallel()
	seed, notes := startPC(t, Config{}), fixture.Tree{"notes.txt": "mine"}
	guest := startPC(t, Config{}, seed)
	added := seed.add(smallGame)
	fixture.Value(guest.Get(t.Context(), theGame, GetOptions{}))
	fixture.Write(t, guest.dir(theGame), notes)
	removed := fixture.Value(guest.Remove(t.Context(), "Q3", false))
	if removed.ID != theGame || removed.FreedBytes < added.Size || removed.SetAsideFiles != "notes.txt" || !isGone(guest.dir(theGame)) {
		t.Errorf("got %+v", removed)
	}
	fixture.Same(t, removed.SetAside, notes)
	for id, want := range map[string]error{theGame: ErrNotFound, "../q3": ErrInvalid} {
		if _, err := guest.Remove(t.Context(), id, true); !errors.Is(err, want) {
			t.Errorf("%s: %v", id, err)
		}
	}
}

func TestFreeDropsThePackageOfAnInstalledGameAndNothingElse(t *testing.T) {
	t.Parallel()
	seed := startPC(t, Config{})
	guest := startPC(t, Config{}, seed)
	seed.add(smallGame)
	fixture.Value(guest.Get(t.Context(), theGame, GetOptions{}))
	if _, err := guest.Free(t.Context(), theGame, true); err == nil || !guest.hasPackage() {
		t.Fatalf("before the install: %v", err)
	}
	local := fixture.Value(guest.Install(t.Context(), theGame, GetOptions{})).Dir
	if freed := fixture.Value(guest.Free(t.Context(), theGame, false)); freed.FreedBytes < 64<<10 || guest.hasPackage() {
		t.Errorf("got %+v", freed)
	}
	fixture.Same(t, local, smallGame)
	if again, game := fixture.Value(guest.Free(t.Context(), theGame, false)), guest.listing(); again.FreedBytes != 0 || !game.Installed || game.Downloaded {
		t.Errorf("once more: %+v, %+v", again, game)
	}
}
