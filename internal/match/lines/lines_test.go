package lines

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/lanspread/lanspread/protocols/rollback"
)

// script is a game that follows a transcript. It gives no reply before it has had all the requests above it.
type script struct {
	lines   []string
	replies chan string
}

func follow(t *testing.T, transcript string) (*Conn, *script) {
	s := &script{lines: strings.FieldsFunc(transcript, func(r rune) bool { return r == '\n' || r == '\r' }), replies: make(chan string, 16)}
	c := Open(t.Context(), s, DefaultTimeout)
	t.Cleanup(c.Close)
	return c, s
}

func (s *script) Send(_ context.Context, line []byte) error {
	if len(s.lines) == 0 || s.lines[0] != "> "+string(line) && s.lines[0] != "> *" {
		return fmt.Errorf("the request %s is not the next of %q", line, s.lines)
	}
	for s.lines = s.lines[1:]; len(s.lines) > 0 && s.lines[0][0] == '<'; s.lines = s.lines[1:] {
		s.replies <- s.lines[0][2:]
	}
	return nil
}

func (s *script) Receive(ctx context.Context) ([]byte, error) {
	select {
	case line := <-s.replies:
		return []byte(line), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func TestFormat1IsSpokenAndARollbackIsPipelined(t *testing.T) {
	transcript, err := os.ReadFile("testdata/format1/transcript.txt")
	if err != nil {
		t.Fatal(err)
	}
	c, s := follow(t, string(transcript))
	greeted := c.Greet()
	c.Notify("lobby", map[string]string{"name": "cup"})
	game := c.Game(1, 3, 5)
	started := game.Start(2)
	first, saved := game.Save(nil)
	input, given := game.Input(0)
	loaded := game.Load(first)
	step, advanced := game.Advance(0, rollback.NewInputs([][]byte{nil, input, nil}))
	state, savedAgain := game.Save(nil)
	if err := errors.Join(greeted, started, saved, given, loaded, advanced, savedAgain); err != nil || len(s.lines) > 0 {
		t.Fatalf("got %v, with %q to come", err, s.lines)
	}
	if !step.Over || string(step.Record) != "[1,2]" || string(state) != "\x02\x03" {
		t.Errorf("got %+v and the state %x", step, state)
	}
}

func TestBadRepliesAreQuoted(t *testing.T) {
	for reply, words := range map[string]string{
		"Loading\x1b[2J":             `"save" with «Loading [2J», which is not a JSON object`,
		"":                           "an empty line",
		"null":                       "not a JSON object",
		"[]":                         "not a JSON object",
		`{"state":"AQ=="} ok`:        "not a JSON object",
		`{"state":"%%"}`:             "must be base64",
		`{"state":7}`:                "must be base64",
		`{}`:                         `no "state"`,
		`{"error":"no level"}`:       "the error: no level",
		strings.Repeat("x", 1<<20):   strings.Repeat("x", quoted) + "»",
		"\ufeff" + `{"state":null} `: `no "state"`,
	} {
		c, _ := follow(t, "> *\n< "+reply)
		if _, err := c.Game(0, 2, 1).Save(nil); err == nil || !strings.Contains(err.Error(), words) || len(err.Error()) > 4*quoted {
			t.Errorf("%.20q gave %.400v, and should give %q", reply, err, words)
		}
	}
}

func TestAGameThatCannotStartSaysWhyInAPlayersWords(t *testing.T) {
	c, _ := follow(t, "> *\n< "+`{"error":"no display"}`)
	if err := c.Greet(); err == nil || err.Error() != "the game could not start: no display" {
		t.Error(err)
	}
}

func TestAReplyTooManyEndsTheConversationByItself(t *testing.T) {
	c, _ := follow(t, "> *\n< {}\n< {}")
	c.Notify("lobby", nil)
	<-c.Context().Done()
	if err := context.Cause(c.Context()); !strings.Contains(err.Error(), "asked nothing") {
		t.Error(err)
	}
}

func TestSilenceTimesOutLaterWhileAGameLoads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for limit, ask := range map[time.Duration]func(*Conn) error{
			loadingTimeout: (*Conn).Greet,
			DefaultTimeout: func(c *Conn) error { _, err := c.Game(0, 2, 1).Input(0); return err },
		} {
			c, _ := follow(t, "> *")
			start := time.Now()
			if err := ask(c); err == nil || !strings.Contains(err.Error(), "flush") || time.Since(start) != limit {
				t.Errorf("got %v after %v", err, time.Since(start))
			}
		}
	})
}

func FuzzParseReply(f *testing.F) {
	for _, seed := range []string{`{"state":"AgM="}`, `{"over":true,"record":[1],"input":""}`, "\ufeff{}\r", "", "null", `{"error":"\u001b"}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		reply, err := parseReply("save", line)
		if err == nil && reply.State == nil || err != nil && strings.ContainsAny(err.Error(), "\x1b\n") {
			t.Errorf("got %+v, %q", reply, err)
		}
	})
}
