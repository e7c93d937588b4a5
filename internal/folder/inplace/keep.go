package inplace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/lanspread/lanspread/internal/base/durable"
	"github.com/lanspread/lanspread/internal/folder"
)

// KeepsAll reports whether the skeleton has a copy of every file, so that no change to the folder harms the package.
func (p *Package) KeepsAll() bool {
	return !slices.ContainsFunc(p.Files, func(file File) bool { return file.Path != "" })
}

// KeepAll copies every file into the skeleton. The package's bytes stay the same, and the game is still played from its folder.
func (p *Package) KeepAll(ctx context.Context, copied func(bytes int64)) error {
	const step = 4 << 20
	staging := filepath.Join(filepath.Dir(p.skeleton), folder.AddStaging)
	defer os.RemoveAll(staging)
	if err := errors.Join(os.MkdirAll(staging, 0o755), durable.RequireSpace(staging, p.Size)); err != nil {
		return err
	}
	w, err := NewWriter(staging, Origin{Dir: p.Dir})
	if err != nil {
		return err
	}
	defer w.Close()
	for _, file := range p.Files {
		w.Next(File{Name: file.Name})
	}
	buffer := make([]byte, step)
	for offset := int64(0); offset < p.Size; offset += step {
		n, err := io.CopyBuffer(w, io.NewSectionReader(p, offset, step), buffer)
		if err := errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		copied(n)
	}
	if err := w.Finish(); err != nil {
		return err
	}
	if !slices.Equal(w.Chunks(), p.Chunks) {
		return fmt.Errorf("files in %s have changed since they were shared", p.Dir)
	}
	return durable.Rename(filepath.Join(staging, folder.Skeleton), p.skeleton)
}
