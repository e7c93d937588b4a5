// Package program runs a game's command, and trades lines with it on its standard input and output.
package program

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/lanspread/lanspread/internal/base/human"
	"github.com/lanspread/lanspread/internal/match/lines"
)

const (
	// exitPatience is how long a game has to exit once its input has closed, or it has closed its output:
	// as long as for a reply, since it may be saving on a busy PC.
	exitPatience = lines.DefaultTimeout
	// drainPatience lets the last output of a game be read, though a child of it may hold the pipe open.
	drainPatience = 200 * time.Millisecond
)

// Program is a running game. It is a lines.Transport.
type Program struct {
	cmd           *exec.Cmd
	kill          func()
	stdin, stdout *os.File
	requests      chan []byte
	replies       chan []byte
	// exited is closed when the process has ended, and silent when it will give no more replies, for the reason in err.
	exited, silent chan struct{}
	err            error
	stopping       chan struct{}
	tasks          sync.WaitGroup
}

// EndedError says that the game's process has ended, though more was to be asked of it.
type EndedError struct{ State *os.ProcessState }

func (e EndedError) Error() string {
	return fmt.Sprintf("the game ended before the match did (%v)", e.State)
}

// Start runs a command line with the system's shell. The game's standard error goes to stderr.
func Start(command string, stderr io.Writer) (*Program, error) {
	cmd := shell(command)
	cmd.Stderr = stderr
	return StartProcess(cmd)
}

// StartProcess runs a process whose standard input and output have not been set.
func StartProcess(cmd *exec.Cmd) (*Program, error) {
	p := &Program{
		cmd: cmd, requests: make(chan []byte, 2*lines.MaxUnanswered), replies: make(chan []byte),
		exited: make(chan struct{}), silent: make(chan struct{}), stopping: make(chan struct{}),
	}
	p.cmd.WaitDelay = drainPatience
	if err := p.launch(); err != nil {
		p.stdin.Close()
		p.stdout.Close()
		return nil, fmt.Errorf("cannot start the game: %w", err)
	}
	p.tasks.Go(func() {
		_ = p.cmd.Wait() // ProcessState tells
		close(p.exited)
		select {
		case <-p.silent:
		case <-time.After(drainPatience):
			p.kill()
		}
	})
	p.tasks.Go(p.write)
	p.tasks.Go(func() {
		p.err = p.read()
		close(p.silent)
	})
	return p, nil
}

// launch makes its own pipes, since those of package exec are closed at exit with replies still in them.
func (p *Program) launch() (err error) {
	var in, out *os.File
	if in, p.stdin, err = os.Pipe(); err != nil {
		return err
	}
	defer in.Close()
	if p.stdout, out, err = os.Pipe(); err != nil {
		return err
	}
	defer out.Close()
	p.cmd.Stdin, p.cmd.Stdout = in, out
	if err := p.cmd.Start(); err != nil {
		return err
	}
	p.kill = sync.OnceFunc(killer(p.cmd))
	return nil
}

// Send queues a line, and so does not wait for a game that reads nothing.
func (p *Program) Send(_ context.Context, line []byte) error {
	select {
	case p.requests <- line:
		return nil
	default:
		return errors.New("the game does not read its standard input")
	}
}

func (p *Program) write() {
	defer p.stdin.Close()
	// A game that has stopped reading is found out by its silence.
	writer := bufio.NewWriter(p.stdin)
	for line := range p.requests {
		_, _ = writer.Write(line)
		_ = writer.WriteByte('\n')
		if len(p.requests) == 0 {
			_ = writer.Flush()
		}
	}
}

// Receive returns the next line that the game prints, or why there will be none.
func (p *Program) Receive(ctx context.Context) ([]byte, error) {
	select {
	case line := <-p.replies:
		return line, nil
	case <-p.silent:
		return nil, p.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (p *Program) read() error {
	output := bufio.NewScanner(p.stdout)
	output.Buffer(nil, lines.MaxLine)
	output.Split(lineSplitter())
	var buffers lines.Buffers
	for output.Scan() {
		line := buffers.Next()
		line.Write(output.Bytes())
		select {
		case p.replies <- line.Bytes():
		case <-p.stopping:
		}
	}
	if errors.Is(output.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("the game printed a line longer than %s, which is the limit", human.Bytes(lines.MaxLine))
	}
	select {
	case <-p.exited:
		return EndedError{p.cmd.ProcessState}
	case <-time.After(exitPatience):
		return errors.New("the game closed its standard output before the match ended")
	}
}

// lineSplitter looks at each byte once. bufio.ScanLines would search a large state anew for each read of the pipe.
func lineSplitter() bufio.SplitFunc {
	searched := 0
	return func(data []byte, atEOF bool) (advance int, line []byte, err error) {
		if !atEOF && bytes.IndexByte(data[searched:], '\n') < 0 {
			searched = len(data)
			return 0, nil, nil
		}
		searched = 0
		return bufio.ScanLines(data, atEOF)
	}
}

// End tells the game that the match is over, and stops it.
func (p *Program) End() {
	_ = p.Send(context.Background(), lines.Encode("end", nil)) // one that reads no more is killed
	p.Stop()
}

// Stop closes the game's input, and kills it and its children if that does not end it. No Send may follow.
func (p *Program) Stop() {
	close(p.stopping)
	close(p.requests)
	select {
	case <-p.exited:
	case <-time.After(exitPatience):
	}
	p.kill()
	p.stdin.Close()
	p.stdout.Close()
	p.tasks.Wait()
}
