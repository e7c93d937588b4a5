package sound

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
)

// waveHeader begins a WAV file of 16-bit stereo.
type waveHeader struct {
	Riff                 [4]byte
	FileSize             uint32
	WaveFormat           [8]byte
	FormatSize           uint32
	Encoding, Channels   uint16
	Rate, BytesPerSecond uint32
	PairSize, Bits       uint16
	Data                 [4]byte
	DataSize             uint32
}

// maxData is the most that the format can count: six hours.
const maxData = math.MaxUint32 - 64

// File takes the sound of the frames that are shown, as a WAV file at the core's own rate.
type File struct {
	file       *os.File
	writer     *bufio.Writer
	rate, size uint32
}

// CreateFile replaces any file at path.
func CreateFile(path string, coreRate float64) (*File, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("cannot write the sound: %w", err)
	}
	f := &File{file: file, writer: bufio.NewWriter(file), rate: uint32(math.Round(coreRate))}
	_, _ = f.writer.Write(f.header()) // Close reports a failure
	return f, nil
}

func (f *File) header() []byte {
	const formatSize, pcm, bits = 16, 1, 16
	header, _ := binary.Append(nil, binary.LittleEndian, waveHeader{ // its size is fixed
		Riff: [4]byte([]byte("RIFF")), FileSize: f.size + uint32(binary.Size(waveHeader{})) - 8,
		WaveFormat: [8]byte([]byte("WAVEfmt ")), FormatSize: formatSize, Encoding: pcm, Channels: 2,
		Rate: f.rate, BytesPerSecond: f.rate * pairBytes, PairSize: pairBytes, Bits: bits,
		Data: [4]byte([]byte("data")), DataSize: f.size,
	})
	return header
}

// Play appends a frame's sound.
func (f *File) Play(samples []int16) {
	if uint64(f.size)+2*uint64(len(samples)) <= maxData {
		f.size += 2 * uint32(len(samples))
		_ = binary.Write(f.writer, binary.LittleEndian, samples) // Close reports a failure
	}
}

// Close completes the file.
func (f *File) Close() error {
	flushed := f.writer.Flush()
	_, counted := f.file.WriteAt(f.header(), 0)
	if err := errors.Join(flushed, counted, f.file.Close()); err != nil {
		return fmt.Errorf("cannot write the sound: %w", err)
	}
	return nil
}
