package lab

import (
	"fmt"
	"time"
)

// carryTime is how long a PC is between two networks. No hand and no Wi-Fi is quicker.
const carryTime = 500 * time.Millisecond

// Router gives the LAN a gateway that leads nowhere. Hosts that come later, or are moved here, route through it.
func (l *LAN) Router() *LAN {
	l.t.Helper()
	l.gateway = l.Host("router").IP
	return l
}

// MoveTo carries the PC to another LAN, where the same card gets that LAN's next address and its gateway.
func (k *Link) MoveTo(lan *LAN) {
	k.host.t.Helper()
	port := fmt.Sprint("p", lan.ports)
	lan.ports++
	k.onSwitch("ip", fmt.Sprintf("link set %s down", k.port), fmt.Sprintf("link set %s netns %s name %s", k.port, lan.ns.path(), port))
	k.lan, k.port = lan, port
	time.Sleep(carryTime)
	k.onSwitch("ip", fmt.Sprintf("link set %s master br0 up", port))
	k.Readdress()
}

// Rename gives the card another name, such as a VPN's.
func (k *Link) Rename(device string) {
	k.host.t.Helper()
	k.onHost("ip", fmt.Sprintf("link set %s down", k.Device), fmt.Sprintf("link set %s name %s up", k.Device, device))
	k.Device = device
}
