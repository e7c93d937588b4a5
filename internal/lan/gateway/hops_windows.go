package gateway

import (
	"net"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/windows"
)

var getIPNetEntry2 = windows.NewLazySystemDLL("iphlpapi.dll").NewProc("GetIpNetEntry2")

// neighbourRow is MIB_IPNET_ROW2.
type neighbourRow struct {
	address        windows.RawSockaddrInet
	adapter        uint32
	_              uint64
	hardware       [windows.IF_MAX_PHYS_ADDRESS_LENGTH]byte
	hardwareLength uint32
	state          uint32
	_              [2]uint32
}

// stateIncomplete is NlnsIncomplete. In the states above it, the hardware address is known.
const stateIncomplete = 1

func readHops() (hops []hop, err error) {
	var table *windows.MibIpForwardTable2
	if err := windows.GetIpForwardTable2(windows.AF_UNSPEC, &table); err != nil {
		return nil, err
	}
	defer windows.FreeMibTable(unsafe.Pointer(table))
	for _, route := range table.Rows() {
		if route.DestinationPrefix.PrefixLength == 0 {
			hops = append(hops, hop{int(route.InterfaceIndex), ipOf(&route.NextHop), hardwareOf(route.InterfaceIndex, route.NextHop)})
		}
	}
	return hops, nil
}

func hardwareOf(adapter uint32, address windows.RawSockaddrInet) net.HardwareAddr {
	row := neighbourRow{address: address, adapter: adapter}
	failure, _, _ := getIPNetEntry2.Call(uintptr(unsafe.Pointer(&row)))
	if uint32(failure) != 0 || row.state <= stateIncomplete {
		return nil
	}
	return row.hardware[:min(int(row.hardwareLength), len(row.hardware))]
}

func ipOf(address *windows.RawSockaddrInet) netip.Addr {
	switch address.Family {
	case windows.AF_INET:
		return netip.AddrFrom4((*windows.RawSockaddrInet4)(unsafe.Pointer(address)).Addr)
	case windows.AF_INET6:
		return netip.AddrFrom16((*windows.RawSockaddrInet6)(unsafe.Pointer(address)).Addr)
	default:
		return netip.Addr{}
	}
}
