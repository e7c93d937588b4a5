package sound

import (
	"errors"
	"time"

	"github.com/ebitengine/oto/v3"
)

const (
	// The device and the library each hold this much beside the pacer's reserve.
	deviceBuffer = 30 * time.Millisecond
	playerBuffer = deviceRate / 25 * pairBytes
)

// Speaker is the PC's sound device. A process opens one.
type Speaker struct {
	pacer *pacer
	// player is held because the library stops one that is collected.
	player *oto.Player
}

// OpenSpeaker takes sound at the core's rate.
func OpenSpeaker(coreRate float64) (*Speaker, error) {
	if !mayHaveDevice() {
		return nil, errors.New("there is no sound device")
	}
	device, ready, err := oto.NewContext(&oto.NewContextOptions{
		SampleRate: deviceRate, ChannelCount: 2, Format: oto.FormatSignedInt16LE, BufferSize: deviceBuffer, ApplicationName: "lanspread",
	})
	if err != nil {
		return nil, err
	}
	<-ready
	if err := device.Err(); err != nil {
		return nil, err
	}
	s := &Speaker{pacer: &pacer{coreRate: coreRate, level: 1}}
	s.player = device.NewPlayer(s.pacer)
	s.player.SetBufferSize(playerBuffer)
	s.player.Play()
	return s, nil
}

// Play queues a frame's sound, and does not wait.
func (s *Speaker) Play(samples []int16) { s.pacer.write(samples) }
