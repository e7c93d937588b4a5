package install

import (
	"encoding/hex"
	"os"
	"runtime"

	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/archive"
)

// findUnchanged returns the function by which an update finds a file of the old install that it need not unpack.
//
// A file qualifies if it still has the size and time that it was unpacked with. It is not read here: keeping the
// user's files reads it later, and an edit that is found then is kept just as if the file had been unpacked.
func (g Game) findUnchanged() func(archive.Entry) (archive.Earlier, bool) {
	old := readRecord(g.path(folder.InstallRecord), archive.MaxEntries)
	old.index()
	return func(entry archive.Entry) (earlier archive.Earlier, found bool) {
		was := old.byName[entry.Name]
		if was == nil || was.Kind != kindFile || was.Size != entry.Size || was.Modified != entry.ModTime.Unix() {
			return earlier, false
		}
		hash, err := hex.DecodeString(was.Hash)
		if err != nil || len(hash) != len(earlier.Hash) || was.CRC == archive.SealedCRC {
			return earlier, false
		}
		earlier = archive.Earlier{Path: within(g.path(folder.Local), entry.Name), CRC: was.CRC, Hash: archive.Digest(hash)}
		info, err := os.Lstat(earlier.Path)
		if err != nil || !info.Mode().IsRegular() || info.Size() != was.Size {
			return earlier, false
		}
		sameMode := runtime.GOOS == "windows" || (info.Mode()&0o100 != 0) == entry.Executable
		return earlier, sameMode && sameTime(was, &packaged{Modified: info.ModTime().Unix()})
	}
}
