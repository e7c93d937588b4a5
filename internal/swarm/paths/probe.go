package paths

import (
	"context"
	"time"

	"github.com/lanspread/lanspread/internal/swarm/tcplane"
	"github.com/lanspread/lanspread/protocols/chunk"
)

// probeLane sends size bytes to a peer and back on a new connection. The time leaves out the handshake.
func (c *Chooser) probeLane(ctx context.Context, r *route, target tcplane.Target, size int) (time.Duration, error) {
	conn, err := c.config.Lane.Dial(ctx, r.id, target)
	if err != nil {
		return 0, err
	}
	defer conn.Abort()
	defer context.AfterFunc(ctx, conn.Abort)()
	began := time.Now()
	err = chunk.Probe(conn, size)
	return time.Since(began), err
}

func (c *Chooser) probeMain(ctx context.Context, r *route, size int) error {
	stream, err := c.config.Mesh.Open(ctx, r.id, chunk.ID)
	if err != nil {
		return err
	}
	defer stream.Reset()
	defer context.AfterFunc(ctx, func() { stream.Reset() })()
	return chunk.Probe(stream, size)
}
