package command

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lanspread/lanspread/internal/base/fixture"
	"github.com/lanspread/lanspread/internal/command/queue"
	"github.com/lanspread/lanspread/internal/folder"
)

func TestAnInstallWaitsVisiblyForAScanner(t *testing.T) {
	p, source := startPC(t, Config{}), t.TempDir()
	addVersion := func(text string) {
		fixture.Write(t, source, fixture.Tree{"game.exe": text})
		fixture.Value(p.Add(t.Context(), "owner", AddOptions{ID: "q3", Path: source}))
	}
	addVersion("first")
	fixture.Value(p.Install(t.Context(), "q3", GetOptions{}))
	addVersion("second")
	// The folder itself is held, since Wine renames one that merely has an open file in it.
	local := filepath.Join(p.dir("q3"), folder.Local)
	scanner := fixture.Value(os.Open(local))
	defer scanner.Close()
	ended := make(chan error, 1)
	go func() {
		_, err := p.Install(t.Context(), "q3", GetOptions{})
		ended <- err
	}()
	p.awaitOperation(func(op queue.Operation) bool {
		return strings.Contains(op.Stalled, "virus scanner") && strings.HasSuffix(op.Stalled, local)
	})
	const longerThanAnUnseenWait = 6 * time.Second
	time.Sleep(longerThanAnUnseenWait)
	scanner.Close()
	fixture.Must(t, <-ended)
	if got := string(fixture.Value(os.ReadFile(filepath.Join(local, "game.exe")))); got != "second" {
		t.Fatalf("the game is %q", got)
	}
}
