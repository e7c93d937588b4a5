package command

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/base/phase"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder"
)

// add shares a tree as a package.
func (p *pc) add(tree fixture.Tree) AddResult {
	source := p.t.TempDir()
	fixture.Write(p.t, source, tree)
	return fixture.Value(p.Add(p.t.Context(), "owner", AddOptions{ID: theGame, Path: source}))
}

func (p *pc) startInstall(ctx context.Context, options GetOptions) <-chan error {
	outcome := make(chan error, 1)
	go func() {
		_, err := p.Install(ctx, theGame, options)
		outcome <- err
	}()
	return outcome
}

// slowDownload is a package that arrives too slowly to end before hurry is called.
type slowDownload struct {
	seed, guest *pc
	files       fixture.Tree
}

func newSlowDownload(t *testing.T) *slowDownload {
	d := &slowDownload{seed: startPC(t, Config{UploadLimit: 512 << 10}), files: fixture.Tree{}}
	for i := range 48 {
		d.files[fmt.Sprintf("%02d.pak", i)] = fixture.Random(byte(i), 512<<10)
	}
	d.seed.add(d.files)
	d.guest = startPC(t, Config{}, d.seed)
	return d
}

func (d *slowDownload) hurry() {
	d.seed.stop()
	d.seed.config.UploadLimit = 0
	d.seed = startPC(d.seed.t, d.seed.config, d.guest)
}

func (d *slowDownload) unpacked() string {
	return filepath.Join(d.guest.dir(theGame), folder.Installing)
}

func (d *slowDownload) awaitUnpacking() {
	fixture.Await(d.guest.t, "the unpacking", func() bool { return !isGone(d.unpacked()) })
}

func isDownloading(op queue.Operation) bool { return op.Phase == phase.Downloading }

func TestAnInstallJoinsADownloadUnpacksBesideItAndKeepsItsTurn(t *testing.T) {
	t.Parallel()
	d := newSlowDownload(t)
	get := d.guest.startGet(t.Context(), GetOptions{Wait: -1})
	d.guest.awaitOperation(isDownloading)
	install := d.guest.startInstall(t.Context(), GetOptions{Wait: -1})
	d.awaitUnpacking()
	d.guest.awaitOperation(func(op queue.Operation) bool { return op.Kind == KindGet && op.Overall != nil })
	verified := make(chan VerifyResult, 1)
	go func() { verified <- fixture.Value(d.guest.Verify(t.Context(), theGame, false)) }()
	d.guest.awaitOperation(func(op queue.Operation) bool { return op.Kind == KindVerify })

	d.hurry()
	if got := <-get; got.err != nil || !got.Changed || got.FetchedBytes == 0 || got.ID != theGame {
		t.Errorf("the get: %+v", got)
	}
	fixture.Must(t, <-install)
	fixture.Same(t, folder.LocalDir(d.guest.dir(theGame)), d.files)
	if verdict := <-verified; !verdict.OK || !slices.Equal(d.guest.endedKinds(), []string{KindGet, KindInstall, KindVerify}) {
		t.Errorf("got %+v after %q", verdict, d.guest.endedKinds())
	}
}

func TestADownloadWhoseInstallerHasLeftInstallsNothing(t *testing.T) {
	t.Parallel()
	d := newSlowDownload(t)
	get := d.guest.startGet(t.Context(), GetOptions{Wait: -1})
	d.guest.awaitOperation(isDownloading)
	ctx, leave := context.WithCancel(t.Context())
	install := d.guest.startInstall(ctx, GetOptions{Wait: -1})
	d.awaitUnpacking()
	leave()
	if err := <-install; !errors.Is(err, context.Canceled) {
		t.Fatalf("the install: %v", err)
	}
	d.hurry()
	fixture.Must(t, (<-get).err)
	if game := d.guest.listing(); !game.Downloaded || game.Installed || !isGone(d.unpacked()) {
		t.Errorf("got %+v", game)
	}
}

func TestAWishOutlastsAPauseAndARestartAndEndsWithItsInstall(t *testing.T) {
	t.Parallel()
	d := newSlowDownload(t)
	install := d.guest.startInstall(t.Context(), GetOptions{Wait: -1})
	d.awaitUnpacking()
	if game := d.guest.listing(); game.Interrupted != "" {
		t.Errorf("while it runs: %+v", game)
	}
	fixture.Must(t, d.guest.Pause("Q3"))
	if err := <-install; !errors.Is(err, context.Canceled) || !isGone(d.unpacked()) {
		t.Fatalf("the install: %v", err)
	}
	d.guest.stop()
	d.guest = startPC(t, d.guest.config)
	if game := d.guest.listing(); game.Interrupted != wishInstall || !game.Paused {
		t.Errorf("after the restart: %+v", game)
	}
	d.hurry()
	fixture.Value(d.guest.Install(t.Context(), theGame, GetOptions{}))
	if game := d.guest.listing(); game.Interrupted != "" || !game.Installed {
		t.Errorf("once installed: %+v", game)
	}
}

func TestAWishEndsWithACancelOrWithNothingToResume(t *testing.T) {
	t.Parallel()
	d := newSlowDownload(t)
	install := d.guest.startInstall(t.Context(), GetOptions{Wait: -1})
	d.guest.awaitOperation(isDownloading)
	fixture.Must(t, d.guest.Cancel(theGame))
	if err := <-install; !errors.Is(err, context.Canceled) {
		t.Errorf("the install: %v", err)
	}
	if _, err := d.guest.Install(t.Context(), "unknown", GetOptions{Wait: 1}); !errors.Is(err, ErrNotFound) {
		t.Errorf("a game that nobody has: %v", err)
	}
	if wishes := d.guest.states.where(func(s state) bool { return s.wish != "" }); len(wishes) > 0 || !isGone(d.guest.dir(theGame)) {
		t.Errorf("wishes are left for %q, or the folder is", wishes)
	}
}
