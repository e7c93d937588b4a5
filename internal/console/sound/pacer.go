// Package sound plays a core's sound at the pace of the match, or writes it to a file.
package sound

import (
	"encoding/binary"
	"sync"
)

const (
	// deviceRate is what the speaker is opened with, in pairs of samples a second.
	deviceRate = 48000
	pairBytes  = 4

	// reserve, in seconds, bridges a late frame or a long rollback. Beyond mostReserves of it, sound is dropped.
	reserve      = 0.06
	mostReserves = 4
	// mostBend is how far the speed may depart from the core's. Players slow down by less, to wait for each other.
	mostBend = 0.05
	// settleTime, in seconds, smooths the level of the queue, so that frames which come in bursts do not bend the pitch.
	settleTime = 0.5
	// fade is what is left of the last sample after each sample of silence. To drop to zero at once would click.
	fade = 0.99
)

// pacer lies between frames, which come at the match's pace, and a device, which has a clock of its own.
// It plays a little faster while its queue is long, and slower while that is short.
type pacer struct {
	coreRate float64

	mu    sync.Mutex
	queue []int16
	// position is in pairs from the start of the queue, and level is the queue's smoothed length in reserves.
	position, level float64
	// flowing is false from when the queue has run dry until it holds a reserve again.
	flowing bool
	last    [2]float64
}

func (p *pacer) reserves() float64 { return float64(len(p.queue)/2) / (reserve * p.coreRate) }

func (p *pacer) write(samples []int16) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.queue = append(p.queue, samples...)
	if p.reserves() > mostReserves {
		p.queue, p.level = p.queue[len(p.queue)-2*int(reserve*p.coreRate):], 1
	}
}

// Read never waits: with nothing to play, it gives silence.
func (p *pacer) Read(out []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	pairs := len(out) / pairBytes
	if !p.flowing && p.reserves() >= 1 {
		p.flowing, p.level = true, min(p.level, 1)
	}
	if p.flowing {
		p.level += (p.reserves() - p.level) * min(float64(pairs)/deviceRate/settleTime, 1)
	}
	step := p.coreRate / deviceRate * (1 + mostBend*max(-1, min(2*(p.level-1), 1)))
	for pair := range pairs {
		p.advance(step)
		for side, sample := range p.last {
			binary.LittleEndian.PutUint16(out[pair*pairBytes+2*side:], uint16(int16(sample)))
		}
	}
	used := min(int(p.position), len(p.queue)/2)
	p.queue, p.position = p.queue[2*used:], p.position-float64(used)
	return pairs * pairBytes, nil
}

func (p *pacer) advance(step float64) {
	at := int(p.position)
	p.flowing = p.flowing && 2*(at+2) <= len(p.queue)
	if !p.flowing {
		p.last = [2]float64{p.last[0] * fade, p.last[1] * fade}
		return
	}
	share := p.position - float64(at)
	for side := range p.last {
		p.last[side] = float64(p.queue[2*at+side])*(1-share) + float64(p.queue[2*at+2+side])*share
	}
	p.position += step
}
