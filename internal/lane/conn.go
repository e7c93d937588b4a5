package lane

import (
	"crypto/tls"
	"net"
	"slices"
	"sync"
)

// TLS makes a system call for each record of 16 KiB. These sizes make that one for many records,
// and still fit a core's cache.
const (
	firstRead  = 2 << 10
	readBatch  = 128 << 10
	writeBatch = 128 << 10

	// maxRecord is the longest TLS record, and recordOverhead what each adds to its data.
	maxRecord      = 16<<10 + 256
	recordOverhead = 32
)

var writeBuffers = sync.Pool{New: func() any {
	return new(make([]byte, 0, writeBatch+(writeBatch/maxRecord+1)*recordOverhead))
}}

// conn is a TLS connection for one reader and one writer.
type conn struct {
	*tls.Conn
	socket *batchedSocket
}

// Read takes a buffer that is longer than a record as word that so much is on its way. A slow link
// then wakes the process a few times for a chunk, not for every few packets.
func (c *conn) Read(buffer []byte) (int, error) {
	// TLS turns to the socket only when it holds less than one record.
	c.socket.awaited = min(len(buffer)-maxRecord, readBatch)
	return c.Conn.Read(buffer)
}

func (c *conn) Write(data []byte) (written int, err error) {
	for batch := range slices.Chunk(data, writeBatch) {
		c.socket.hold()
		_, err := c.Conn.Write(batch)
		if flushErr := c.socket.flush(); err == nil {
			err = flushErr
		}
		if err != nil {
			return written, err
		}
		written += len(batch)
	}
	return written, nil
}

// Close skips TLS's farewell, which could wait behind a blocked write. Chunks have their own lengths.
func (c *conn) Close() error { return c.socket.Close() }

// batchedSocket lies under TLS.
type batchedSocket struct {
	net.Conn
	// ahead is what the last read brought, of which taken bytes have been passed on.
	ahead []byte
	taken int
	// awaited is how much is sure to come, and lowWater how much the system gathers before it wakes us.
	awaited, lowWater int

	// mu is needed because reading can make TLS write.
	mu sync.Mutex
	// held gathers records between hold and flush, and is nil otherwise.
	held *[]byte
}

// Read reads ahead by as much as the connection has shown that it needs, so a quiet one stays small.
func (s *batchedSocket) Read(buffer []byte) (int, error) {
	if s.taken == len(s.ahead) {
		if size := cap(s.ahead); len(s.ahead) == size && size < readBatch {
			s.ahead = make([]byte, min(max(firstRead, 4*size), readBatch))
		}
		if gather := max(0, s.awaited); gather != s.lowWater {
			s.lowWater = gather
			setLowWater(s.Conn, max(1, gather))
		}
		n, err := s.Conn.Read(s.ahead[:cap(s.ahead)])
		if s.ahead, s.taken = s.ahead[:n], 0; n == 0 {
			return 0, err
		}
	}
	n := copy(buffer, s.ahead[s.taken:])
	s.taken += n
	return n, nil
}

func (s *batchedSocket) Write(record []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.held == nil {
		return s.Conn.Write(record)
	}
	*s.held = append(*s.held, record...)
	return len(record), nil
}

func (s *batchedSocket) hold() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.held = writeBuffers.Get().(*[]byte)
}

func (s *batchedSocket) flush() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, err := s.Conn.Write(*s.held)
	*s.held = (*s.held)[:0]
	writeBuffers.Put(s.held)
	s.held = nil
	return err
}
