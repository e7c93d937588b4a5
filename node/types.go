package node

import (
	"time"

	"github.com/lanspread/lanspread/internal/base/statedir"
	"github.com/lanspread/lanspread/internal/command"
	"github.com/lanspread/lanspread/internal/command/queue"
)

// Errors that callers tell apart with errors.Is.
var (
	// ErrRunning means that another node holds the state folder.
	ErrRunning = statedir.ErrHeld
	// ErrInvalid marks a wrong argument, such as a malformed game ID.
	ErrInvalid = command.ErrInvalid
	// ErrNotFound marks a game that neither this node nor a peer has.
	ErrNotFound = command.ErrNotFound
	// ErrClosed ends the commands that are running when the node stops.
	ErrClosed = queue.ErrClosed
)

// Status describes this node.
type Status struct {
	PeerID   string `json:"peer_id"`
	Name     string `json:"name"`
	Version  string `json:"version"`
	ProtoVer int    `json:"proto_ver"`
	// Addrs are multiaddrs that end in /p2p/<id>.
	Addrs         []string `json:"addrs"`
	GamesDir      string   `json:"games_dir"`
	DataDir       string   `json:"data_dir"`
	FreeBytes     int64    `json:"free_bytes"`
	LibraryRev    uint64   `json:"library_rev"`
	LibraryDigest string   `json:"library_digest"`
	// Indexing lists the games that are being hashed now.
	Indexing  []string `json:"indexing"`
	PeerCount int      `json:"peer_count"`
	// Table numbers the switch that this PC is plugged into, as Peer.Table does.
	Table int `json:"table"`
	// DistantPeers are known by their gossip alone, and cannot be reached.
	DistantPeers []Peer `json:"distant_peers"`
	// The byte counts run from the node's start.
	HashedBytes     int64     `json:"hashed_bytes"`
	UploadedBytes   int64     `json:"uploaded_bytes"`
	DownloadedBytes int64     `json:"downloaded_bytes"`
	Warnings        []Warning `json:"warnings"`
	Networks        []Network `json:"networks"`
	Limits          Limits    `json:"limits"`
}

// Warning is a trouble that the user can mend.
type Warning struct {
	// Code names the kind of trouble, such as WarnLowDisk.
	Code    string `json:"code"`
	Subject string `json:"subject,omitempty"`
	Message string `json:"message"`
	Remedy  string `json:"remedy"`
}

// Peer is another node of the party.
type Peer struct {
	PeerID     string    `json:"peer_id"`
	Name       string    `json:"name"`
	Addrs      []string  `json:"addrs"`
	LibraryRev uint64    `json:"library_rev"`
	GameCount  int       `json:"game_count"`
	LastSeen   time.Time `json:"last_seen"`
	// Transport is quic, tcp, relay or, where there is no session, gossip. RoundTripMs is 0 until it has been measured.
	Transport   string  `json:"transport"`
	RoundTripMs float64 `json:"round_trip_ms"`
	// Table numbers the switch that it is plugged into, from 1. It is 0 until downloads have shown several.
	Table int `json:"table"`
	// Downloading and Playing are game IDs.
	Downloading []string `json:"downloading"`
	Playing     []string `json:"playing"`
}

// Values of Game.Availability.
const (
	// Ready: this node or a peer offers the game whole.
	Ready = "ready"
	// Downloading: this node is fetching it, or only peers that are still fetching have any of it.
	Downloading = "downloading"
	// LocalOnly: it is on this PC and not offered.
	LocalOnly = "local_only"
)

// Values of Event.Type.
const (
	// EventLibrary: this node's own games changed.
	EventLibrary = "library_changed"
	// EventPeerJoined and EventPeerLeft name the peer.
	EventPeerJoined = "peer_joined"
	EventPeerLeft   = "peer_left"
	// EventPeerChanged: a peer's games, name, addresses or presence changed.
	EventPeerChanged = "peer_changed"
	// EventOperationStarted, EventProgress and EventOperationEnded carry the operation.
	EventOperationStarted = "operation_started"
	EventProgress         = "progress"
	EventOperationEnded   = "operation_ended"
	// EventStatus: the warnings, the name or the games folder changed.
	EventStatus = "status_changed"
	// EventSeating: the tables of this PC or of its peers changed.
	EventSeating = "seating_changed"
	// EventMatches: the list of open matches changed.
	EventMatches = "matches_changed"
	// EventMissed: the subscriber fell behind and lost events, so it should read the state again.
	EventMissed = "missed"
)

// Event is a change, as it happens. Subscribers skip types that they do not know.
type Event struct {
	Type      string     `json:"type"`
	Time      time.Time  `json:"time"`
	Game      string     `json:"game,omitempty"`
	PeerID    string     `json:"peer_id,omitempty"`
	PeerName  string     `json:"peer_name,omitempty"`
	Operation *Operation `json:"operation,omitempty"`
	// Outcome, on EventOperationEnded, is OutcomeDone, OutcomeStopped or OutcomeFailed, and Error says why it failed.
	Outcome string `json:"outcome,omitempty"`
	Error   string `json:"error,omitempty"`
}
