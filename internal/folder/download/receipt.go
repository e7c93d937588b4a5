package download

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/base/bitset"
	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/base/wire"
	"github.com/lanspread/lanspread/internal/folder"
	"github.com/lanspread/lanspread/internal/folder/chunkio"
	"github.com/lanspread/lanspread/store"
)

const (
	// maxReceiptHeader holds a time for each of the most files that a game may have.
	maxReceiptHeader = 32 << 20
)

// Receipt says which edition the last download or add has left in a game's folder. It lies there and not in
// the store, which may be rebuilt, because it decides what is shared, and what an update may delete.
type Receipt struct {
	receiptHeader
	Encoded  []byte
	Manifest *content.Manifest
}

type receiptHeader struct {
	Format int `json:"format"`
	// ModTimes has, for each file of the manifest, its time in nanoseconds, or 0 if it was the user's.
	ModTimes   []int64 `json:"mod_times"`
	Executable []byte  `json:"executable,omitempty"`
	folder.Provenance
}

// ReadReceipt returns the receipt in a game's folder. Where there is none that can be read, it returns
// one for no files, so that every file counts as the user's.
func ReadReceipt(root string) Receipt {
	receipt, _ := LoadReceipt(root)
	return receipt
}

// LoadReceipt is ReadReceipt, but also returns the error of a receipt that is there and could not be read this time.
func LoadReceipt(root string) (Receipt, error) {
	data, err := durable.ReadWhole(filepath.Join(root, folder.Receipt), maxReceiptHeader+content.MaxManifestSize)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid) {
		err = nil
	}
	return parseReceipt(data), err
}

// WriteReceipt records an edition that add has made of the files in root. Only those for which made is true
// may be deleted by an update.
func WriteReceipt(root string, from folder.Provenance, manifest *content.Manifest, files []store.File, made func(path string) bool) error {
	header, executable := receiptHeader{ModTimes: make([]int64, len(files)), Provenance: from}, bitset.New(len(files))
	for i, file := range files {
		executable.Put(i, file.Executable)
		if made(manifest.Files[i].Path) {
			header.ModTimes[i] = file.ModTime
		}
	}
	header.Executable = executable.Bytes()
	return writeReceipt(root, header, manifest.Encode())
}

func parseReceipt(data []byte) Receipt {
	none := Receipt{Manifest: &content.Manifest{}}
	var r Receipt
	frames := bytes.NewReader(data)
	if wire.ReadJSON(frames, maxReceiptHeader, &r.receiptHeader) != nil || r.Format != format {
		return none
	}
	r.Encoded = data[len(data)-frames.Len():]
	var err error
	if r.Manifest, err = content.DecodeManifest(r.Encoded); err != nil || len(r.ModTimes) != len(r.Manifest.Files) {
		return none
	}
	return r
}

func writeReceipt(root string, header receiptHeader, encoded []byte) error {
	header.Format = format
	var data bytes.Buffer
	if err := wire.WriteJSON(&data, header); err != nil {
		return err
	}
	data.Write(encoded)
	return durable.WriteFile(filepath.Join(root, folder.Receipt), data.Bytes(), 0o644)
}

// Owns reports whether lanspread has put the file at a manifest path there, and it has not changed since.
func (r Receipt) Owns(path string, info fs.FileInfo) bool {
	i, listed := r.Manifest.Find(path)
	return listed && r.ModTimes[i] != 0 && r.ModTimes[i] == info.ModTime().UnixNano() && r.Manifest.Files[i].Size() == info.Size()
}

// Locate returns where the downloaded files are in a game's folder, and the paths that are missing or have
// the wrong size. A log may have grown.
func (r Receipt) Locate(root string) (files []chunkio.File, lacking []string) {
	files = make([]chunkio.File, len(r.Manifest.Files))
	for i, file := range r.Manifest.Files {
		path := filepath.Join(root, file.Path)
		info, err := os.Lstat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), err == nil && !info.Mode().IsRegular():
			lacking, path = append(lacking, file.Path), ""
		case err == nil && info.Size() != file.Size() && !folder.IsLog(file.Path):
			lacking = append(lacking, file.Path)
		}
		files[i].Path = path
	}
	for _, dir := range r.Manifest.EmptyDirs {
		if info, err := os.Lstat(filepath.Join(root, dir)); err != nil || !info.IsDir() {
			lacking = append(lacking, dir)
		}
	}
	return files, lacking
}

// HasSentinel reports whether the file at path holds the version.ini that was downloaded.
func (r Receipt) HasSentinel(path string) bool {
	i, listed := r.Manifest.Find(content.Sentinel)
	data, err := durable.ReadWhole(path, content.MaxSentinelSize)
	if !listed || err != nil {
		return false
	}
	chunks := r.Manifest.Files[i].Chunks
	return len(chunks) == 0 && len(data) == 0 || len(chunks) == 1 && chunks[0].Hash == content.Sum(data)
}
