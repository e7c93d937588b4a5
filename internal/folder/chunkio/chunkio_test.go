package chunkio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/fixture"
)

// game has files that are named 0, 1 and so on. Its chunks are the words of each file.
type game struct {
	*Files
	dir   string
	tree  fixture.Tree
	words map[content.Hash]string
}

func newGame(t *testing.T, files ...string) *game {
	g, manifest := &game{dir: t.TempDir(), tree: fixture.Tree{}, words: map[content.Hash]string{}}, &content.Manifest{}
	for i, words := range files {
		file := content.File{Path: fmt.Sprint(i)}
		for word := range strings.FieldsSeq(words) {
			hash := content.Sum([]byte(word))
			file.Chunks, g.words[hash] = append(file.Chunks, content.Chunk{Hash: hash, Size: int32(len(word))}), word
			g.tree[file.Path] += word
		}
		manifest.Files = append(manifest.Files, file)
	}
	g.Files = New(NewLayout(manifest), filesIn(g.dir, len(files)))
	t.Cleanup(func() { fixture.Must(t, g.Close()) })
	return g
}

func filesIn(dir string, count int) (files []File) {
	for i := range count {
		files = append(files, File{Path: filepath.Join(dir, fmt.Sprint(i)), Writable: true, Mode: 0o644})
	}
	return files
}

func (g *game) word(number int) string { return g.words[g.Chunk(number).Hash] }

func (g *game) read(number int) (string, *ReadError) {
	buffer := make([]byte, g.Sizes[number])
	err := g.Read(number, buffer)
	return string(buffer), err
}

func TestEqualChunksShareTheNumberOfTheFirst(t *testing.T) {
	g := newGame(t, "one three one", "", "go three")
	if words := []string{g.word(0), g.word(1), g.word(2)}; !slices.Equal(words, []string{"one", "three", "go"}) || !slices.Equal(g.Sizes, []int32{3, 5, 2}) {
		t.Errorf("the chunks are %v, of the sizes %v", words, g.Sizes)
	}
	for r, want := range map[Range][]int{
		{0, 0, 3}: {0}, {0, 2, 2}: {0, 1}, {0, 3, 5}: {1}, {0, 7, 99}: {1, 0}, {0, 11, 1}: nil, {1, 0, 9}: nil, {2, 0, 7}: {2, 1},
	} {
		if got := g.ChunksIn(r); !slices.Equal(got, want) {
			t.Errorf("%+v holds %v, want %v", r, got, want)
		}
	}
}

func TestChunksWrittenAtOnceAndInAnyOrderMakeTheFiles(t *testing.T) {
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 0))
		files := make([]string, 3*maxOpen)
		for i := range files {
			for range 1 + random.IntN(5) {
				files[i] += fmt.Sprint(random.IntN(400), " ")
			}
		}
		g := newGame(t, files...)
		var writers sync.WaitGroup
		for numbers := range slices.Chunk(random.Perm(g.Count()), g.Count()/4) {
			writers.Go(func() {
				for _, number := range numbers {
					if err := g.Write(number, []byte(g.word(number))); err != nil {
						t.Errorf("seed %d: %v", seed, err)
					}
				}
			})
		}
		writers.Wait()
		fixture.Same(t, g.dir, g.tree)
		for number := range g.Count() {
			if got, err := g.read(number); err != nil || got != g.word(number) || len(g.open) > maxOpen {
				t.Fatalf("seed %d: chunk %d is %q, %v, with %d files open", seed, number, got, err, len(g.open))
			}
		}
	}
}

func TestAWriteLeavesOtherFilesAloneAndKeepsATime(t *testing.T) {
	g, then := newGame(t, "new map", "new", "new"), time.Unix(1_700_000_000, 0)
	fixture.Write(t, g.dir, fixture.Tree{"0": "oldmap", "1": "mine"})
	g.files[0].KeepTime, g.files[1].Writable, g.files[2].Writable = then, false, false
	fixture.Must(t, g.Write(0, []byte("new")))
	fixture.Must(t, g.Close())
	fixture.Same(t, g.dir, fixture.Tree{"0": "newmap", "1": "mine"})
	if got := fixture.Value(os.Stat(g.files[0].Path)).ModTime(); !got.Equal(then) {
		t.Errorf("the time is %v", got)
	}
}

func TestAReadTakesAnyPlaceThatIsSoundAndElseSaysWhy(t *testing.T) {
	for name, c := range map[string]struct {
		tree    fixture.Tree
		cause   error
		passing bool
	}{
		"the second place is sound": {fixture.Tree{"0": "rot", "1": "amap"}, nil, false},
		"both have other bytes":     {fixture.Tree{"0": "rot", "1": "arot"}, ErrDiffers, false},
		"the file is too short":     {fixture.Tree{"1": "ama"}, ErrDiffers, false},
		"the files are gone":        {fixture.Tree{}, fs.ErrNotExist, false},
		"it cannot be read":         {fixture.Tree{"1/": ""}, nil, true},
	} {
		g := newGame(t, "map", "a map")
		fixture.Write(t, g.dir, c.tree)
		got, err := g.read(0)
		if c.cause == nil && !c.passing {
			if err != nil || got != "map" {
				t.Errorf("%s: got %q, %v", name, got, err)
			}
		} else if err == nil || err.Path != "1" || err.Passing() != c.passing || c.cause != nil && !errors.Is(err, c.cause) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestFilesAreReadWhereAMoveHasPutThem(t *testing.T) {
	g, elsewhere := newGame(t, "a map"), filesIn(t.TempDir(), 1)
	fixture.Must(t, g.Write(1, []byte("map")))
	if err := g.Move(func() ([]File, error) { return elsewhere, io.ErrShortWrite }); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("a failed move gives %v", err)
	}
	if got, err := g.read(1); err != nil || got != "map" {
		t.Errorf("after a failed move: %q, %v", got, err)
	}
	from := g.files[0].Path
	fixture.Must(t, g.Move(func() ([]File, error) { return elsewhere, os.Rename(from, elsewhere[0].Path) }))
	if got, err := g.read(1); err != nil || got != "map" {
		t.Errorf("after a move: %q, %v", got, err)
	}
	fixture.Must(t, g.Close())
}

func TestASurveyTellsSoundPlacesFromOthers(t *testing.T) {
	g := newGame(t, "one two", "one three", "four", "five")
	fixture.Write(t, g.dir, fixture.Tree{"0": "onetwo", "1": "rotthree", "3": "five"})
	g.files[2].Path = ""
	var hashed atomic.Int64
	survey := fixture.Value(g.Survey(t.Context(), []bool{true, true, true, false}, func(bytes int64) { hashed.Add(bytes) }))
	if faulty := survey.Faulty(); !slices.Equal(faulty, []bool{false, true, true, true}) || hashed.Load() != 18 || survey.Unread() != nil {
		t.Errorf("faulty are %v, after %d bytes and %v", faulty, hashed.Load(), survey.Unread())
	}

	survey.Trust([]bool{false, false, false, true})
	if count, size := survey.Faults(); count != 2 || size != 7 {
		t.Errorf("%d faults of %d bytes", count, size)
	}
	complete, partly := survey.Chunks()
	for number := range g.Count() {
		if word := g.word(number); complete.Has(number) != (word != "one" && word != "four") || partly.Has(number) != (word == "one") {
			t.Errorf("%s: complete %v, partly %v", word, complete.Has(number), partly.Has(number))
		}
	}
}

func TestASurveyNamesAFileThatItCouldNotReadAndCanBeStopped(t *testing.T) {
	g := newGame(t, "one", "two")
	fixture.Write(t, g.dir, fixture.Tree{"0": "one", "1/": ""})
	if unread := fixture.Value(g.Survey(t.Context(), []bool{true, true}, func(int64) {})).Unread(); unread == nil || unread.Path != "1" {
		t.Errorf("unread is %v", unread)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := g.Survey(ctx, []bool{true, true}, func(int64) { t.Error("it hashed on") }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestCompareReadsAllAndCompareEndsTwoChunks(t *testing.T) {
	g := newGame(t, "head body tail")
	path, want := g.files[0].Path, g.Manifest.Files[0]
	if err := Compare(t.Context(), path, want); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	for data, c := range map[string]struct{ all, ends error }{
		"headbodytail": {}, "headbodytail and more": {}, "headBODYtail": {ErrDiffers, nil},
		"HEADbodytail": {ErrDiffers, ErrDiffers}, "headbodyTAIL": {ErrDiffers, ErrDiffers}, "headbodytai": {ErrDiffers, ErrDiffers},
	} {
		fixture.Write(t, g.dir, fixture.Tree{"0": data})
		if all, ends := Compare(t.Context(), path, want), CompareEnds(path, want); !errors.Is(all, c.all) || !errors.Is(ends, c.ends) {
			t.Errorf("%s: got %v and %v, want %+v", data, all, ends, c)
		}
	}
}

func TestPlacesHoldNoFileOpen(t *testing.T) {
	dir, places, buffer := t.TempDir(), Places{}, make([]byte, 3)
	for _, data := range []string{"a map", "a new"} {
		fixture.Must(t, os.RemoveAll(filepath.Join(dir, "pak")))
		fixture.Write(t, dir, fixture.Tree{"pak": data})
		if _, err := places.ReadAt(filepath.Join(dir, "pak"), buffer, 2); err != nil || string(buffer) != data[2:] {
			t.Errorf("got %q, %v", buffer, err)
		}
	}
}
