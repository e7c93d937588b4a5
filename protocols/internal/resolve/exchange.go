package resolve

import "time"

const (
	// firstPause between checkpoints lets one cross a LAN and be acted on.
	firstPause = 50 * time.Millisecond
	// longestPause is where the back-off stops: a dispute still gets several rounds before its frames are exported.
	longestPause = time.Second
)

// Exchange decides when to send checkpoints to one peer, and from where. The zero value is ready.
type Exchange struct {
	watermark int
	// ceiling is the lowest position that we have re-simulated from since the last checkpoint, whose ack cannot know of that.
	ceiling int
	unacked uint64 // the Seq of our last checkpoint, until it is acknowledged
	heard   uint64 // the Seq of the peer's newest checkpoint
	owed    bool   // the peer needs a checkpoint of ours
	next    time.Duration
	pause   time.Duration
}

// Watermark is the newest position at which we know that the peer agrees. A checkpoint begins there.
func (x *Exchange) Watermark() int { return x.watermark }

// Raise notes that the hashes of a finalized position matched.
func (x *Exchange) Raise(position int) {
	if position > x.watermark {
		x.watermark, x.pause = position, 0
	}
}

// Lower notes that one side has re-simulated from position.
func (x *Exchange) Lower(position int) {
	x.watermark, x.ceiling = min(x.watermark, position), min(x.ceiling, position)
}

// Due reports whether to send a checkpoint now. Agreed peers send nothing, and neither does one that is gated:
// waiting for a transfer, it believes its own hashes wrong.
func (x *Exchange) Due(now time.Duration, disputed, gated bool) bool {
	return !gated && (disputed || x.owed) && now >= x.next
}

// Sent notes that a checkpoint went out, and backs off.
func (x *Exchange) Sent(now time.Duration, seq uint64) {
	x.pause = min(max(2*x.pause, firstPause), longestPause)
	x.unacked, x.ceiling, x.next = seq, Never, now+x.pause
}

// Acknowledged takes the peer's answer. One to any checkpoint but the last is stale.
func (x *Exchange) Acknowledged(ack *Ack) {
	if ack.Seq == x.unacked && ack.Seq != 0 {
		x.watermark, x.unacked, x.owed = min(ack.Watermark, x.ceiling), 0, false
	}
}

// Fresh reports whether a checkpoint is newer than all before it.
func (x *Exchange) Fresh(checkpoint *Checkpoint) bool {
	fresh := checkpoint.Seq > x.heard
	x.heard = max(x.heard, checkpoint.Seq)
	return fresh
}

// Resolved notes what came of the peer's checkpoint, and returns the ack to send.
func (x *Exchange) Resolved(checkpoint *Checkpoint, outcome Outcome, watermark int) *Ack {
	x.watermark = watermark
	if !checkpoint.Reply && outcome != Agreed && outcome != Lost {
		x.owed = true
	}
	return &Ack{Seq: checkpoint.Seq, Watermark: watermark}
}
