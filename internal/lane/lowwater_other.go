//go:build !linux

package lane

import "net"

// setLowWater does nothing: Windows has no such option, and on macOS it has not been tried.
func setLowWater(net.Conn, int) {}
