// Command lanspread-console plays a console's game on a libretro core, alone or in a match.
// It is a program of its own, so that the node needs no C library and no core can crash it.
package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/lanspread/lanspread/internal/base/buildinfo"
)

const (
	exitFailed = 1
	exitUsage  = 2
)

const usage = `Usage: lanspread-console --core FILE ROM

Plays a console's game on a libretro core. Started by "lanspread match", it plays that match.
To share the game, run "lanspread add ROM --core FILE".

Keys: the arrows, Z (B), X (A), A (Y), S (X), Q (L), W (R), Enter (Start) and Backspace (Select).
P pauses, and F11 fills the screen. Gamepads work too.

`

type options struct {
	core, rom, soundFile               string
	fullScreen, noWindow, noSound, bot bool
	frames                             int
}

func main() {
	o, err := parseFlags()
	if err != nil {
		say("%v; --help tells more", err)
		os.Exit(exitUsage)
	}
	replies, err := strconv.ParseUint(os.Getenv(repliesVariable), 10, 64)
	if err != nil {
		os.Exit(guard(o))
	}
	os.Exit(run(o, os.NewFile(uintptr(replies), "replies")))
}

func parseFlags() (o options, err error) {
	flags := pflag.NewFlagSet("lanspread-console", pflag.ContinueOnError)
	flags.SortFlags = false
	flags.StringVar(&o.core, "core", "", "the libretro core, a .dll, .so or .dylib `FILE`")
	flags.BoolVar(&o.fullScreen, "full-screen", false, "fill the screen from the start")
	flags.BoolVar(&o.noWindow, "no-window", false, "show nothing, and read no keys")
	flags.BoolVar(&o.noSound, "no-sound", false, "use no sound device")
	flags.StringVar(&o.soundFile, "sound-file", "", "also write the sound to this WAV `FILE`")
	flags.BoolVar(&o.bot, "bot", false, "press buttons by lot")
	flags.IntVar(&o.frames, "frames", 0, "when playing alone, stop after this `NUMBER` of frames")
	version := flags.Bool("version", false, "print the version")
	flags.Usage = func() { fmt.Print(usage, flags.FlagUsages()) }
	switch err := flags.Parse(os.Args[1:]); {
	case errors.Is(err, pflag.ErrHelp):
		os.Exit(0)
	case err != nil:
		return o, err
	case *version:
		fmt.Println("lanspread-console", buildinfo.Version())
		os.Exit(0)
	case o.core == "" || flags.NArg() != 1:
		return o, errors.New("name a core with --core, and one ROM")
	case o.frames < 0:
		return o, errors.New("--frames cannot be negative")
	}
	o.rom = flags.Arg(0)
	return o, nil
}

func say(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "lanspread-console: "+format+"\n", args...)
}
