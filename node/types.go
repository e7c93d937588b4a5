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

// Game is one game, on this PC or on the network. Version, Size and Manifest are this node's own
// if it has the game, else those of the best offer.
type Game struct {
	ID           string `json:"id"`
	Name         string `json:"name"`
	Version      string `json:"version"`
	Size         int64  `json:"size"`
	Manifest     string `json:"manifest"`
	Downloaded   bool   `json:"downloaded"`
	Installed    bool   `json:"installed"`
	Availability string `json:"availability"`
	// Sources counts the other peers that offer Manifest whole.
	Sources int `json:"sources"`
	// Update is a newer version on offer, or empty.
	Update string `json:"update"`
	// Rivals counts the peers that hold another author's build, or another edition of the same version. Those may
	// not play with this one. It is 0 while there is an Update.
	Rivals int `json:"rivals"`
	// RoomBuild is the manifest of the one that most PCs hold, if this PC holds a rival of it, and else empty.
	// Get or Install with that manifest takes it.
	RoomBuild string `json:"room_build"`
	// Misdated is set if Version is a date more than 90 days ahead. Any believable date then counts as newer.
	Misdated bool `json:"misdated"`
	// Paused is set while a part of a download is on disk and nothing is fetching the rest.
	Paused bool `json:"paused"`
	// Damaged is set when the files differ from Manifest; a repair mends them.
	Damaged bool `json:"damaged"`
	// Outdated is set when the installed game is older than the downloaded one.
	Outdated bool `json:"outdated"`
	// Playing is set while it runs, and HasServer if it can be started as a server.
	Playing   bool `json:"playing"`
	HasServer bool `json:"has_server"`
	// HasSetup is set if it has a setup script, which SetupAgain repeats.
	HasSetup bool `json:"has_setup"`
	// HasMatch is set if it is on this PC and names a program for matches.
	HasMatch bool `json:"has_match"`
	// Origin is the folder from which this PC shares the game in place and plays it, or empty.
	Origin string `json:"origin"`
	// Source is the folder or archive of which this PC has made the edition, or empty. Add shares it again.
	Source string `json:"source"`
	// Changed names, in words, the files that have changed here since they were shared, or is empty.
	Changed string `json:"changed"`
	// Interrupted is play, update or install if a restart or a pause has cut that off, and else empty.
	Interrupted string `json:"interrupted"`
	Authorship
	// Offers are the editions that peers hold, the best first.
	Offers []Offer `json:"offers"`
	Details
}

// Authorship says who has made an edition. All is empty for one without an author, such as an ETI package.
type Authorship struct {
	// Author is the player's name, and AuthorID the peer ID that has signed the edition.
	Author   string `json:"author"`
	AuthorID string `json:"author_id"`
	// Follows is the manifest whose place it took on the author's PC, or empty.
	Follows string `json:"follows"`
}

// Details is what a catalog, or the game itself, says about a game. Any field may be empty.
type Details struct {
	Genre      string `json:"genre"`
	MaxPlayers int    `json:"max_players"`
	Publisher  string `json:"publisher"`
	Release    string `json:"release"`
	// Description is plain text.
	Description string `json:"description"`
	// Cover is empty, or changes whenever the game's cover image does.
	Cover string `json:"cover"`
}

// Offer is one edition of a game on the network.
type Offer struct {
	Manifest string `json:"manifest"`
	Version  string `json:"version"`
	Size     int64  `json:"size"`
	Authorship
	// Sources hold it whole, and Fetchers hold a part. Both are peer IDs.
	Sources  []string `json:"sources"`
	Fetchers []string `json:"fetchers"`
}

// Operation is a command at work on a game.
type Operation struct {
	Game string `json:"game"`
	// Kind is the verb, such as KindGet.
	Kind string `json:"kind"`
	// Phase is the step that it is at, such as PhaseDownloading.
	Phase string `json:"phase"`
	// Done and Total are bytes of this phase. Total is 0 while it is unknown.
	Done  int64 `json:"done"`
	Total int64 `json:"total"`
	// Rate is bytes a second, lately.
	Rate int64 `json:"rate"`
	// Stalled says why nothing is moving, or is empty.
	Stalled string `json:"stalled"`
	// Map divides a download into up to 256 equal parts, with a digit for each: 0 for none of it, 9 for all.
	Map     string   `json:"map,omitempty"`
	Senders []Sender `json:"senders"`
	// Overall is set while the operation is a part of Install or Play.
	Overall *Overall `json:"overall,omitempty"`
}

// Overall is how far a game's download and install are together.
type Overall struct {
	// Fraction goes from 0 to 1, and never back.
	Fraction float64 `json:"fraction"`
	// SecondsLeft is 0 while it is unknown.
	SecondsLeft int64 `json:"seconds_left"`
}

// Sender is a peer that has sent a part of a download.
type Sender struct {
	PeerID string `json:"peer_id"`
	Name   string `json:"name"`
	Bytes  int64  `json:"bytes"`
	Rate   int64  `json:"rate"`
}

// GetOptions steer a download. The zero value fetches the best offer.
type GetOptions struct {
	// Manifest is the CID of the one edition to fetch.
	Manifest string
	// Wait is how long to go on with no peer that holds what is needed: 30 s if zero, for ever if negative.
	Wait time.Duration
	// Update makes Install and Play fetch a newer version of a game that is here, as Get always does.
	Update bool
}

// GetResult is the outcome of a download.
type GetResult struct {
	ID       string `json:"id"`
	Manifest string `json:"manifest"`
	// Changed is false if the game was here already, just so. An update may change it and fetch nothing.
	Changed bool `json:"changed"`
	// FetchedBytes crossed the network in this call; ReusedBytes were on this PC already,
	// or repeat others.
	FetchedBytes int64 `json:"fetched_bytes"`
	ReusedBytes  int64 `json:"reused_bytes"`
	// Sources counts the peers that sent some.
	Sources int `json:"sources"`
	// SetAside is the folder to which files that were in the way have moved, or empty.
	SetAside string `json:"set_aside,omitempty"`
}

// VerifyResult is the outcome of hashing a game again.
type VerifyResult struct {
	ID       string `json:"id"`
	Manifest string `json:"manifest"`
	// OK is whether the game is whole now, which after a repair it is.
	OK            bool     `json:"ok"`
	DamagedChunks int      `json:"damaged_chunks"`
	DamagedBytes  int64    `json:"damaged_bytes"`
	DamagedFiles  []string `json:"damaged_files"`
	Repaired      bool     `json:"repaired"`
	FetchedBytes  int64    `json:"fetched_bytes"`
	// InstallUnchecked is set if local/ has no record to be compared with, as when another launcher made it.
	InstallUnchecked bool `json:"install_unchecked,omitempty"`
	// MissingFiles are gone from local/, and a repair restores them. ChangedFiles differ from the package's there.
	// They count as the user's, and so are no damage and are never touched.
	MissingFiles []string `json:"missing_files"`
	ChangedFiles []string `json:"changed_files"`
}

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
