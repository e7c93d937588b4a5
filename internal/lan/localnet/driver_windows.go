package localnet

import (
	"net"

	"golang.org/x/sys/windows"
)

// hardwareInterface is the first bit of MIB_IF_ROW2's InterfaceAndOperStatusFlags.
const hardwareInterface = 1

func driverOf(adapter net.Interface) driver {
	row := windows.MibIfRow2{InterfaceIndex: uint32(adapter.Index)}
	if windows.GetIfEntry2Ex(windows.MibIfEntryNormal, &row) != nil {
		return driver{}
	}
	return driver{windows.UTF16ToString(row.Description[:]), row.InterfaceAndOperStatusFlags&hardwareInterface == 0}
}
