package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

// BenchmarkRealGames shares Debian's openarena-data and freedoom from one host to four at once.
func BenchmarkRealGames(b *testing.B) {
	games := map[string]string{"openarena": "/usr/share/games/openarena", "freedoom": "/usr/share/games/doom"}
	lan := lab.NewLAN(b)
	seed := lan.Host("seed").NewNode()
	var size int64
	for id, dir := range games {
		if _, err := os.Stat(dir); err != nil {
			b.Skipf("install Debian's openarena-data and freedoom: %v", err)
		}
		seed.Exec("cp", "--recursive", "--dereference", dir, seed.GameDir(id)).OK()
		seed.Share(id, lab.Files{}.Version("20260101"))
		size += treeSize(b, seed.GameDir(id))
	}
	seed.Start()
	fetchers := lan.Nodes("pc", 4)
	for _, n := range fetchers {
		for id := range games {
			n.AwaitSources(id, 1)
		}
	}

	took := timed(func() {
		var gets []*lab.Process
		for _, n := range fetchers {
			gets = append(gets, n.Spawn("get", "openarena", "freedoom"))
		}
		for _, get := range gets {
			get.Wait().OK()
		}
	})
	for _, n := range fetchers {
		for id := range games {
			lab.SameTree(b, seed.GameDir(id), n.GameDir(id))
		}
	}
	report(b, "MiB", float64(size)/lab.MiB)
	report(b, "s", took.Seconds())
	report(b, "seed-copies", float64(seed.Sent())/float64(size))
}

func treeSize(t testing.TB, dir string) (size int64) {
	lab.Check(t, filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() {
			size += info.Size()
		}
		return err
	}))
	return size
}
