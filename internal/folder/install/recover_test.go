package install

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/lanspread/lanspread/internal/folder"
)

// recoveryTable gives, for each intent and set of folders (Local, Staging, Backup), where each folder's
// content is afterwards: "B>L" is the backup in the place of local/, and "B>R" the backup under replaced/.
// What is not named is gone. The first outcome is without markers, and the second with.
var recoveryTable = map[intent]map[string][2]string{
	none: {
		"": {"", ""}, "L": {"L", "L"}, "S": {"S", ""}, "B": {"B", "B>L"},
		"LS": {"L S", "L"}, "LB": {"L B", "L B>R"}, "SB": {"S B", "B>L"}, "LSB": {"L S B", "L B>R"},
	},
	installing: {
		"": {"", ""}, "L": {"L", "L"}, "S": {"", ""}, "B": {"B", "B>L"},
		"LS": {"L", "L"}, "LB": {"L B", "L B>R"}, "SB": {"B", "B>L"}, "LSB": {"L B", "L B>R"},
	},
	updating: {
		"": {"", ""}, "L": {"L", "L"}, "S": {"", ""}, "B": {"B>L", "B>L"},
		"LS": {"L", "L"}, "LB": {"L", "L"}, "SB": {"B>L", "B>L"}, "LSB": {"L B>R", "L B>R"},
	},
	uninstalling: {
		"": {"", ""}, "L": {"L", "L"}, "S": {"S", ""}, "B": {"", ""},
		"LS": {"L S", "L"}, "LB": {"L", "L"}, "SB": {"S", ""}, "LSB": {"L S", "L"},
	},
}

var folderNames = map[rune]string{'L': folder.Local, 'S': folder.Installing, 'B': folder.Backup}

func plant(t *testing.T, doing intent, folders string, marked bool) world {
	w := newWorld(t)
	w.must(w.declare(doing)())
	w.put(w.dir, files{".version.ini.tmp": "", ".version.ini.discarded": ""})
	for _, folder := range folders {
		w.put(w.path(folderNames[folder]), files{"was": string(folder), "z": "more"})
		if marked {
			w.must(w.mark(folderNames[folder])())
		}
	}
	return w
}

func (w world) outcome() string {
	var places []string
	found := map[rune]files{'R': {}}
	for name, data := range w.replaced() {
		found['R'][strings.TrimPrefix(name, "local/")] = data
	}
	for folder, name := range folderNames {
		found[folder] = w.read(w.path(name))
	}
	for _, place := range "LSBR" {
		switch was := found[place]["was"]; {
		case len(found[place]) == 0:
		case was == string(place):
			places = append(places, was)
		default:
			places = append(places, was+">"+string(place))
		}
	}
	return strings.Join(places, " ")
}

// Each state is recovered whole, and also with a crash at each step of recovery.
func TestRecoveryTable(t *testing.T) {
	for doing, row := range recoveryTable {
		for folders, outcomes := range row {
			for i, marked := range []bool{false, true} {
				t.Run(fmt.Sprintf("%s %s marked=%v", doing, folders, marked), func(t *testing.T) {
					for at, crashed := 1, true; crashed; at++ {
						w := plant(t, doing, folders, marked)
						faulty, disk := w.Game, &faultyDisk{at: at, crash: true}
						faulty.disk = disk
						crashed = faulty.Recover() != nil
						if crashed {
							w.must(w.Recover())
						}
						if got := w.outcome(); got != outcomes[i] {
							t.Fatalf("got %q, want %q (crash at %q)", got, outcomes[i], disk.hit)
						}
						if left, _ := w.readIntent(); left != none || w.marked(folder.Local) || exists(w.path(".version.ini.tmp")) || exists(w.path(".version.ini.discarded")) {
							t.Fatalf("left over: %v", w.read(w.dir))
						}
					}
				})
			}
		}
	}
}

func TestRecoveryOfASettledGameWritesNothing(t *testing.T) {
	w := playedWorld(t)
	w.disk = &faultyDisk{at: 1, crash: true}
	w.must(w.Recover())
}

func TestAStrangersFolderIsNeverClaimed(t *testing.T) {
	for _, name := range []string{folder.Installing, folder.Backup} {
		w := playedWorld(t)
		w.put(w.path(name), files{"mine": "keep"})
		_, err := w.Install(t.Context(), "2", quiet{})
		w.expectRefusal(err, name)
		_, err = w.Uninstall(t.Context(), quiet{})
		w.expectRefusal(err, name)
		w.must(w.Recover())
		w.expect(w.path(name), files{"mine": "keep"})
	}
}

func TestAnIntentLogFromANewerVersionIsLeftAlone(t *testing.T) {
	w := plant(t, updating, "SB", true)
	w.put(w.dir, files{folder.IntentLog: `{"format":2,"intent":"Updating"}`})
	w.expectRefusal(w.Recover(), "newer")
	if got := w.outcome(); got != "S B" {
		t.Fatal(got)
	}
}

func TestRemoveRefuses(t *testing.T) {
	for word, spoil := range map[string]func(w *world){
		"not in the catalog": func(*world) {},
		"direct child":       func(w *world) { w.gamesDir = filepath.Dir(w.gamesDir) },
		"not a direct child": func(w *world) { w.id, w.dir = "..", filepath.Dir(w.dir) },
		"is a link": func(w *world) {
			if runtime.GOOS == "windows" {
				w.t.Skip("links need a privilege")
			}
			w.must(os.Rename(w.dir, w.dir+"-real"))
			w.must(os.Symlink(w.dir+"-real", w.dir))
		},
		"no regular version.ini": func(w *world) { w.must(os.Remove(w.path("version.ini"))) },
		"regular version.ini": func(w *world) {
			w.must(os.Remove(w.path("version.ini")))
			w.put(w.dir, files{"version.ini/file": ""})
		},
		"installed in local/": func(w *world) { w.put(w.dir, files{"local/save": ""}) },
		"uninstall doom":      func(w *world) { w.put(w.dir, files{"Local/save": ""}) },
		folder.Installing:     func(w *world) { w.put(w.path(folder.Installing), files{folder.OwnedMarker: ""}) },
		folder.Backup:         func(w *world) { w.put(w.path(folder.Backup), files{folder.OwnedMarker: ""}) },
	} {
		t.Run(word, func(t *testing.T) {
			w := newWorld(t)
			w.deliver(zipOf(version1))
			gamesDir := w.gamesDir
			spoil(&w)
			before := w.read(gamesDir)
			w.expectRefusal(w.Remove(word != "not in the catalog"), word)
			w.expect(gamesDir, before)
		})
	}
}

func TestCrashInRemoveLeavesAllOrNothing(t *testing.T) {
	for at, crashed := 1, true; crashed; at++ {
		w := newWorld(t)
		w.deliver(zipOf(version1))
		before := w.read(w.gamesDir)
		w.disk = &faultyDisk{at: at, crash: true}
		crashed = w.Remove(true) != nil
		w.must(EmptyTrash(w.gamesDir))
		if after := w.read(w.gamesDir); len(after) != 0 && (!crashed || !cmp.Equal(before, after)) {
			t.Fatalf("step %d left %v", at, after)
		}
	}
}

func TestRemoveWorksOnAFullDisk(t *testing.T) {
	w := newWorld(t)
	w.deliver(zipOf(version1))
	w.disk = &faultyDisk{at: 1}
	w.must(w.Remove(true))
	w.expect(w.gamesDir, files{})
}

// testdata/format1 is an update that crashed between its two renames.
func TestFormat1StaysReadable(t *testing.T) {
	w := newWorld(t)
	for fixture, name := range map[string]string{"intent.json": folder.IntentLog, "record.jsonl": folder.InstallRecord} {
		data, err := os.ReadFile(filepath.Join("testdata/format1", fixture))
		w.must(err)
		w.put(w.dir, files{name: string(data)})
	}
	w.put(w.path(folder.Backup), played1)
	w.put(w.path(folder.Installing), version2)
	w.must(w.Recover())
	w.expect(w.path(folder.Local), played1)
	if w.Outdated("1") || !w.Outdated("2") {
		t.Fatal("the edition was not read")
	}
	w.install("2", version2)
	w.expect(w.path(folder.Local), played2)
}

func FuzzIntentLog(f *testing.F) {
	f.Add([]byte(`{"format":1,"intent":"Updating"}`))
	f.Add([]byte(`{"format":9,"intent":7}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if doing, _ := parseIntent(data); recoveryTable[doing] == nil {
			t.Fatalf("unknown intent %q", doing)
		}
	})
}

func FuzzRecord(f *testing.F) {
	seed, _ := os.ReadFile("testdata/format1/record.jsonl")
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		r := parseRecord(bytes.NewReader(data), 3)
		if len(r.entries) > 3 || (r.Format != format && len(r.entries) > 0) {
			t.Fatalf("%+v", r)
		}
		for _, entry := range r.entries {
			if exact, _ := r.lookup(entry.Name); exact == nil {
				t.Fatalf("%q cannot be found", entry.Name)
			}
		}
	})
}
