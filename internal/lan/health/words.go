package health

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/lanspread/lanspread/internal/base/warn"
	"github.com/lanspread/lanspread/internal/lan/identity"
)

// namedPeers is how many peers a warning names before it only counts.
const namedPeers = 3

// Label names a peer in a warning.
func Label(name string, ip netip.Addr) string {
	if name == "" {
		return ip.String()
	}
	return name + " (" + ip.String() + ")"
}

// List names a few peers in a warning, and counts the rest.
func List(labels []string) string {
	slices.Sort(labels)
	if len(labels) > namedPeers {
		return fmt.Sprintf("%s and %d more", strings.Join(labels[:namedPeers], ", "), len(labels)-namedPeers)
	}
	return strings.Join(labels, ", ")
}

var peerWords = map[warn.Code]func(peers string, facts Facts) (message, remedy string){
	warn.PeerUnreachable: peerUnreachable,
	warn.ProtocolVersion: func(peers string, _ Facts) (string, string) {
		return "Some PCs cannot share games: " + peers + ".",
			"Run the same release of lanspread on every PC: update whichever is older."
	},
	warn.PartyMismatch: func(peers string, facts Facts) (string, string) {
		if !facts.InParty {
			return "The passphrase differs: this PC has none, and a private party is run by " + peers + ".",
				"To join them, ask the organiser for the passphrase, and give it in the page's Settings or as --party PASSPHRASE."
		}
		return "The party passphrase differs between this PC and " + peers + ".",
			"If they belong to your party, give every PC the same passphrase, in the page's Settings or with --party. Letter case matters."
	},
	warn.ClonedIdentity: func(peers string, _ Facts) (string, string) {
		return "Two PCs have one identity, so only one of them can take part: " + peers + ".",
			"This follows from copying a disk or a state folder. On one of the two, stop lanspread, delete " +
				identity.FileName + " in its state folder, and start it again."
	},
}

func noInterface() (message, remedy string) {
	return "This PC is not connected to any network.",
		"Plug in the cable or join the Wi-Fi, and check that the network adapter is enabled and has an address."
}

// peerUnreachable names only the causes that fit: no firewall and no Wi-Fi makes two subnets.
func peerUnreachable(peers string, facts Facts) (message, remedy string) {
	var remedies []string
	if facts.inOurSubnet {
		remedies = append(remedies, "Allow lanspread through the firewall on both PCs. "+
			"On Windows, it must be allowed on \"Public\" networks too: \"lanspread doctor\" checks that. "+
			"On Wi-Fi, have client isolation turned off, or use a cable.")
	}
	if facts.inOtherSubnet {
		remedies = append(remedies, "Give all PCs addresses in one subnet. "+
			"If a router joins the subnets, \"lanspread connect ADDRESS\" or Connect on the Party page reaches the other.")
	}
	return "No connection can be made to " + peers + ".", strings.Join(remedies, " ")
}

// noMulticast names client isolation only to a PC that is alone, since isolation would keep its peers away too.
func noMulticast(localPeers int) (message, remedy string) {
	const connect = "\"lanspread connect ADDRESS\", Connect on the Party page, or --peer at the start"
	if localPeers > 0 {
		return "No multicast is heard, although other PCs are on this network. Newcomers may be slow to find this PC, or may not.",
			"Allow lanspread, or UDP port 5353, in the firewall, and ask the organiser whether the switch or Wi-Fi drops multicast. " +
				"A newcomer can also join with the address of any one PC: " + connect + "."
	}
	return "No other PC has been heard by multicast. Either this is the first one, or multicast is blocked.",
		"If others are running lanspread, join with the address of any one of them: " + connect + ". " +
			"If that fails too on Wi-Fi, have client isolation turned off, or use a cable. " +
			"Also allow lanspread, or UDP port 5353, in the firewall."
}

func clockSkew(skew time.Duration, peers int) (message, remedy string) {
	direction, others := "behind", "the others'"
	if skew < 0 {
		direction = "ahead of"
	}
	if peers == 1 {
		others = "the other PC's"
	}
	return fmt.Sprintf("This PC's clock is about %s %s %s.", roughly(skew.Abs()), direction, others),
		"Set the date, time and time zone on the PC that is wrong. Sharing works regardless, but some games do not."
}

func roughly(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d >= 2*day:
		return fmt.Sprintf("%.0f days", d.Hours()/24)
	case d >= 2*time.Hour:
		return fmt.Sprintf("%.0f hours", d.Hours())
	default:
		return fmt.Sprintf("%.0f minutes", d.Minutes())
	}
}
