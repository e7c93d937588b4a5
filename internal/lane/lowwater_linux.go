package lane

import (
	"net"

	"golang.org/x/sys/unix"
)

// setLowWater makes a connection count as readable only once it holds that many bytes, or has ended.
func setLowWater(conn net.Conn, bytes int) {
	if raw, err := conn.(*net.TCPConn).SyscallConn(); err == nil {
		// Either fails only for a closed connection, which the read reports.
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVLOWAT, bytes) })
	}
}
