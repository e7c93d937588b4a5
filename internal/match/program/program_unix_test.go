//go:build unix

package program

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func start(t *testing.T, command string, stderr io.Writer) *Program {
	t.Helper()
	p, err := Start(command, stderr)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestLinesFarLargerThanAPipeComeBackWhole(t *testing.T) {
	p := start(t, "cat", io.Discard)
	defer p.Stop()
	sent := [][]byte{bytes.Repeat([]byte("a"), 8<<20), {}, []byte("b")}
	for _, line := range sent {
		if err := p.Send(t.Context(), line); err != nil {
			t.Fatal(err)
		}
	}
	for _, want := range sent {
		if got, err := p.Receive(t.Context()); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("got %d bytes of %d, %v", len(got), len(want), err)
		}
	}
}

func TestTheLastWordsOfAGameComeBeforeItsExit(t *testing.T) {
	// A file, as the verbs give it: the copying to any other writer is cut off soon after the exit.
	file, err := os.Create(filepath.Join(t.TempDir(), "stderr"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	p := start(t, `printf 'one\r\ntwo'; echo oops >&2; exit 3`, file)
	one, _ := p.Receive(t.Context())
	two, _ := p.Receive(t.Context())
	_, err = p.Receive(t.Context())
	p.Stop()
	stderr, _ := os.ReadFile(file.Name())
	if string(one) != "one" || string(two) != "two" || err == nil || !strings.Contains(err.Error(), "exit status 3") || string(stderr) != "oops\n" {
		t.Errorf("got %q, %q, %v and %q", one, two, err, stderr)
	}
}

func TestALineWithoutEndIsRefused(t *testing.T) {
	t.Parallel()
	p := start(t, "exec cat /dev/zero", io.Discard)
	defer p.Stop()
	if _, err := p.Receive(t.Context()); err == nil || !strings.Contains(err.Error(), "longer than 85.3 MiB") {
		t.Error(err)
	}
}

func TestStopKillsAGameThatHangsAndItsChildren(t *testing.T) {
	t.Parallel()
	if !shell("").SysProcAttr.Setpgid {
		t.Skip("on a terminal the game shares our process group")
	}
	held, stderr, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer held.Close()
	p := start(t, "sleep 3600 & echo up; wait", stderr)
	stderr.Close()
	if _, err := p.Receive(t.Context()); err != nil {
		t.Fatal(err)
	}
	_ = p.Send(t.Context(), make([]byte, 1<<20))
	p.Stop()
	// The pipe ends when the last process that holds it has.
	if _, err := io.ReadAll(held); err != nil {
		t.Error(err)
	}
}
