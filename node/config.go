package node

import (
	"log/slog"
	"net/netip"
)

// DefaultPort is where a node listens, on UDP and TCP. The bulk lane is on TCP two above it.
const DefaultPort = 28470

// Config sets up a node. Only DataDir is needed.
type Config struct {
	// DataDir is the state folder: identity, index and settings. It may not lie inside GamesDir.
	DataDir string
	// GamesDir is created if missing, and remembered. Empty: the remembered one, else ~/LAN.
	GamesDir string
	// Name is the player's name, and is remembered. Empty: the remembered one, else the PC's name.
	Name string

	// Port is 0 for DefaultPort, or a free port when that is taken. Any other port must be free.
	Port int
	// ListenIP restricts the node to one address, agrees to its network, and is remembered.
	ListenIP netip.Addr
	// AnyNetwork offers the node on every network, and not only on those that AllowNetworks or the first start agreed to.
	AnyNetwork bool
	// Peers are dialled at start and whenever they are lost: multiaddrs, or HOST[:PORT]. Their networks are agreed to.
	Peers  []string
	NoMDNS bool
	// Transport is "auto" (or empty), "quic" or "tcp".
	Transport string
	// UploadLimit and DownloadLimit are bytes of game data a second; 0 is no limit.
	UploadLimit, DownloadLimit int64

	// Catalog is a game.db or JSON file, and is remembered. With none, the games folder's own is used, if it has one.
	Catalog string
	// Mirror fetches every game on offer.
	Mirror bool

	// Party is a passphrase that every peer must know. It is remembered.
	Party string
	// Trust is the peer ID of the organiser whose signed list decides the games that it names. It is remembered.
	Trust string
	// Forget names the remembered limits to clear: LimitParty, LimitTrust, LimitCatalog or LimitListen.
	Forget []string
	// Overlay adds a DHT, hole punching and relayed connections. Relay also relays for others.
	Overlay, Relay bool
	// IPFS serves shared games over Bitswap.
	IPFS bool

	// KeepAwake keeps the PC from going to sleep by itself while it downloads, installs, uploads or is in a match.
	KeepAwake bool

	// Logger may be nil.
	Logger *slog.Logger
}
