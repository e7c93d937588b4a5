package command

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/download"
)

func TestACallerWhoNamesAnEditionKeepsAResumedDownloadToIt(t *testing.T) {
	t.Parallel()
	older := fixture.Tree{"q3.eti": fixture.Random(1, 4<<20), "version.ini": "20250101"}
	slowSeed := startPC(t, Config{UploadLimit: 256 << 10})
	named, guest := slowSeed.share("q3", older), startPC(t, Config{}, slowSeed)
	guest.startGet(t.Context(), GetOptions{})
	guest.awaitOperation(func(op queue.Operation) bool { return op.Phase == phase.Downloading })
	guest.stop()
	slowSeed.stop()

	guest = startPC(t, guest.config)
	guest.awaitOperation(isStalled)
	asked := guest.startGet(t.Context(), GetOptions{Manifest: named.String(), Wait: -1})
	// This caller has joined too by the time it gives up, a second after the first.
	if got := <-guest.startGet(t.Context(), GetOptions{Manifest: named.String(), Wait: time.Second}); !errors.Is(got.err, ErrNotFound) {
		t.Fatalf("got %+v", got)
	}
	rival := startPC(t, Config{}, guest)
	guest.awaitOffer("q3", rival.share("q3", fixture.Tree{"q3.eti": "newer", "version.ini": "20250202"}))
	if got := <-guest.startGet(t.Context(), GetOptions{Manifest: named.String(), Wait: time.Second}); !errors.Is(got.err, ErrNotFound) {
		t.Fatalf("with only another edition on offer: %+v", got)
	}

	startPC(t, Config{}, guest).share("q3", older)
	if got := <-asked; got.err != nil || got.Manifest != named.String() {
		t.Fatalf("asked for %s, and got %+v", named, got)
	}
	fixture.Same(t, guest.dir("q3"), older)
}

func TestACallerWhoWantsTheNewestIsNotFobbedOffWithANamedEdition(t *testing.T) {
	t.Parallel()
	guest, oldSeed := startPC(t, Config{}), startPC(t, Config{})
	named := oldSeed.share("q3", fixture.Tree{"q3.eti": "older", "version.ini": "20250101"})
	newer := startPC(t, Config{}, guest).share("q3", fixture.Tree{"q3.eti": "newer", "version.ini": "20250202"})
	guest.awaitOffer("q3", newer)
	first := guest.startGet(t.Context(), GetOptions{Manifest: named.String(), Wait: -1})
	guest.awaitOperation(isStalled)
	second := guest.startGet(t.Context(), GetOptions{Wait: -1})

	oldSeed.stop()
	startPC(t, oldSeed.config, guest)
	if a, b := <-first, <-second; a.Manifest != named.String() || b.Manifest != newer.String() || errors.Join(a.err, b.err) != nil {
		t.Fatalf("got %+v and %+v", a, b)
	}
}

func TestOneCallersWaitDoesNotEndAnothersDownload(t *testing.T) {
	t.Parallel()
	guest, tree := startPC(t, Config{}), fixture.Tree{"q3.eti": "data", "version.ini": "20250101"}
	patient := guest.startGet(t.Context(), GetOptions{Wait: -1})
	guest.awaitOperation(isStalled)
	_, err := guest.Get(t.Context(), "q3", GetOptions{Wait: 100 * time.Millisecond})
	if !errors.Is(err, ErrNotFound) || !strings.Contains(err.Error(), "gave up after 100ms") {
		t.Fatalf("the hasty caller got %v", err)
	}
	startPC(t, Config{}, guest).share("q3", tree)
	fixture.Must(t, (<-patient).err)
	fixture.Same(t, guest.dir("q3"), tree)
}

func TestGetClearsWhatACrashLeftOfAFinishedDownloadAndKeepsAnother(t *testing.T) {
	t.Parallel()
	guest, tree := startPC(t, Config{}), fixture.Tree{"q3.eti": "data", "version.ini": "20250101"}
	whole := guest.share("q3", tree)
	for _, staged := range []content.Hash{whole, content.Sum([]byte("another edition"))} {
		job := fmt.Sprintf(`{"format":1,"manifest":%q,"paused":true}`, staged)
		fixture.Write(t, filepath.Join(guest.dir("q3"), folder.Partial), fixture.Tree{"job.json": job})
		fixture.Value(guest.Get(t.Context(), "q3", GetOptions{}))
		if _, kept := download.ReadJob(guest.dir("q3")); kept != (staged != whole) {
			t.Errorf("with %s here, kept is %v for a download of %s", whole, kept, staged)
		}
	}
}

func TestAnUpdateMadeWhollyOfLocalChunksCountsAsAChange(t *testing.T) {
	t.Parallel()
	seed, data := startPC(t, Config{}), fixture.Random(1, 1<<20)
	guest := startPC(t, Config{}, seed)
	guest.share("q3", fixture.Tree{"a.pak": data, "version.ini": "20250101"})
	guest.share("ut", fixture.Tree{"version.ini": "20250202"})
	guest.awaitOffer("q3", seed.share("q3", fixture.Tree{"b.pak": data, "version.ini": "20250202"}))
	if got := fixture.Value(guest.Get(t.Context(), "q3", GetOptions{})); !got.Changed || got.FetchedBytes != 0 {
		t.Errorf("the update: %+v", got)
	}
	if got := fixture.Value(guest.Get(t.Context(), "q3", GetOptions{})); got.Changed {
		t.Errorf("once more: %+v", got)
	}
}

func TestInstallUpdatesOnlyIfAskedToAndTellsWhatTheDownloadSetAside(t *testing.T) {
	t.Parallel()
	seed := startPC(t, Config{})
	guest := startPC(t, Config{}, seed)
	seed.share("q3", fixture.Tree{"q3.cfg": "first", "version.ini": "20250101"})
	fixture.Value(guest.Install(t.Context(), "q3", GetOptions{}))
	guest.share("q3", fixture.Tree{"notes.txt": "mine"})
	fixture.Value(guest.Install(t.Context(), "q3", GetOptions{}))
	guest.awaitOffer("q3", seed.share("q3", fixture.Tree{"q3.cfg": "second", "notes.txt": "theirs", "version.ini": "20250202"}))

	if done := fixture.Value(guest.Install(t.Context(), "q3", GetOptions{})); done.Changed {
		t.Errorf("unasked: %+v", done)
	}
	done := fixture.Value(guest.Install(t.Context(), "q3", GetOptions{Update: true}))
	if !done.Updated || done.Version != "20250202" || done.SetAside == "" {
		t.Fatalf("asked: %+v", done)
	}
	fixture.Same(t, done.SetAside, fixture.Tree{"notes.txt": "mine"})
	fixture.Same(t, filepath.Join(guest.dir("q3"), "local"), fixture.Tree{"q3.cfg": "second", "notes.txt": "theirs"})
}
