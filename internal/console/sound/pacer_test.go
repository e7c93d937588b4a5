package sound

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
)

const coreRate, pitch = 32040, 440

// listen has a match play a tone at some speed for 20 simulated seconds, with each frame up to 25 ms late.
// It returns the left side of what the device gets after the first 5.
func listen(speed float64, stallAt int) (heard []float64) {
	p, random := &pacer{coreRate: coreRate, level: 1}, rand.New(rand.NewPCG(1, 2))
	frame, made, due := 0, 0, 0.0
	for millisecond := range 20_000 {
		for float64(millisecond) >= due && (millisecond < stallAt || millisecond > stallAt+500) {
			frame++
			var samples []int16
			for ; made < frame*coreRate/60; made++ {
				sample := int16(10_000 * math.Sin(2*math.Pi*pitch*float64(made)/coreRate))
				samples = append(samples, sample, sample)
			}
			p.write(samples)
			due = float64(frame)*1000/60/speed + 25*random.Float64()
		}
		if millisecond%10 != 0 {
			continue
		}
		out := make([]byte, deviceRate/100*pairBytes)
		_, _ = p.Read(out)
		for at := 0; at < len(out) && millisecond >= 5000; at += pairBytes {
			heard = append(heard, float64(int16(binary.LittleEndian.Uint16(out[at:]))))
		}
	}
	return heard
}

func measure(heard []float64) (hertz float64, longestSilence int) {
	rises, silence := 0, 0
	for i := 1; i < len(heard); i++ {
		if heard[i-1] < 0 && heard[i] >= 0 {
			rises++
		}
		silence++
		if math.Abs(heard[i]) > 1000 {
			silence = 0
		}
		longestSilence = max(longestSilence, silence)
	}
	return float64(rises) * deviceRate / float64(len(heard)), longestSilence
}

func TestTheSoundFollowsThePaceWithNoGap(t *testing.T) {
	for _, speed := range []float64{0.98, 1, 1.002, 1.03} {
		hertz, silence := measure(listen(speed, math.MaxInt32))
		if math.Abs(hertz/pitch/speed-1) > 0.002 || silence > 10 {
			t.Errorf("at %v times the speed the tone has %.1f Hz, and a gap of %d samples", speed, hertz, silence)
		}
	}
}

func TestTheSoundIsSilentInAStallAndThenRightAgain(t *testing.T) {
	heard := listen(1, 6000)
	if _, silence := measure(heard); silence < deviceRate/4 || silence > deviceRate/2 {
		t.Errorf("a stall of half a second is silent for %d samples", silence)
	}
	if hertz, silence := measure(heard[5*deviceRate:]); math.Abs(hertz/pitch-1) > 0.002 || silence > 10 {
		t.Errorf("afterwards the tone has %.1f Hz, and a gap of %d samples", hertz, silence)
	}
}
