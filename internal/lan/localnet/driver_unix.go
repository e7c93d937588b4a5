//go:build unix

package localnet

import "net"

func driverOf(net.Interface) driver { return driver{} }
