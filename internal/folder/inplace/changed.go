package inplace

import (
	"context"
	"os"
	"sort"

	"github.com/lanspread/lanspread/content"
	"github.com/lanspread/lanspread/internal/folder"
)

// Verdicts remembers, by name, whether a file with another time still holds what was shared, so that it is read once.
type Verdicts map[string]verdict

type verdict struct {
	size, modTime int64
	holds         bool
}

// Changed returns the names of the files from which the package cannot be read any more. A file of which the
// skeleton has a copy does not count, nor does a log that has grown, or a file that has only another time.
func (p *Package) Changed(ctx context.Context, known Verdicts) (names []string) {
	ends := p.chunkEnds()
	for _, file := range p.Files {
		if file.Path == "" || ctx.Err() != nil {
			continue
		}
		info, err := os.Stat(p.locate(file))
		if err != nil || info.Size() < file.Size || info.Size() > file.Size && !folder.IsLog(file.Name) {
			names = append(names, file.Name)
			continue
		}
		now := verdict{info.Size(), info.ModTime().UnixNano(), true}
		switch was := known[file.Name]; {
		case now.size == file.Size && now.modTime == file.ModTime:
		case now.size == was.size && now.modTime == was.modTime:
			now = was
		default:
			now.holds = p.holds(ctx, ends, file)
			if ctx.Err() == nil {
				known[file.Name] = now
			}
		}
		if !now.holds {
			names = append(names, file.Name)
		}
	}
	return names
}

func (p *Package) chunkEnds() []int64 {
	ends, end := make([]int64, len(p.Chunks)), int64(0)
	for i, chunk := range p.Chunks {
		end += int64(chunk.Size)
		ends[i] = end
	}
	return ends
}

// holds checks the chunks in which the file lies. The outer two also hold its neighbours, so it errs towards false.
func (p *Package) holds(ctx context.Context, ends []int64, file File) bool {
	buffer := make([]byte, content.MaxChunk)
	for i := sort.Search(len(ends), func(i int) bool { return ends[i] > file.Offset }); i < len(ends); i++ {
		data := buffer[:min(max(p.Chunks[i].Size, 0), content.MaxChunk)]
		start := ends[i] - int64(len(data))
		if start >= file.Offset+file.Size {
			break
		}
		if _, err := p.ReadAt(data, start); err != nil || ctx.Err() != nil || content.Sum(data) != p.Chunks[i].Hash {
			return false
		}
	}
	return true
}
