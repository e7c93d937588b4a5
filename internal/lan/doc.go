// Package lan holds no code. The packages below it know who is here: they find the other nodes, keep a
// session with each, and learn their libraries. They never touch a game's files.
//
// The rest of the program talks to package mesh. It gives the mesh this node's library, reads the peers and
// their libraries from it, and opens and serves streams through it.
//
// # Only where the user has agreed
//
// Package networks tells one network from another, by its adapter and by the router that package gateway reads,
// and keeps the user's agreements. Every dial, call and announcement below is first held against them.
//
// # From a stranger to a peer
//
// A peer comes into being in four steps.
//
//  1. The node gets a lead, which is an address at which there may be a node. Leads come from multicast
//     (package mdns), from the peers of the last party, from --peer, and from the members' records.
//     A lead proves nothing, so a false one costs only a dial.
//  2. Package dial decides when to follow the lead. When a whole party starts at once, every pair would
//     dial each other and all handshakes would compete. So the two peer IDs decide which side goes first,
//     and only a few dials run at a time.
//  3. Package p2p makes the connection, over QUIC if it can and over TCP if it cannot. The handshake proves
//     the peer's ID, which follows from the key that package identity keeps. Package localnet knows this
//     PC's own subnets, beyond which a node dials only if the user has asked for that.
//  4. The mesh exchanges a hello. In a private party, both sides first prove the passphrase (package
//     passphrase). The hello begins a session, which lasts as long as its stream stays open.
//
// The session is the one test of who may talk to this node. The mesh serves lanspread's protocols only to
// peers in session, so no protocol has to check the passphrase by itself.
//
// # Staying in step
//
// Within a session, each side sends its library once and after that only the changes (protocols/delta).
// The hello says which revision each side still holds of the other, so a peer that comes back is sent
// only what it has missed.
//
// A peer that falls silent is pinged and, if it does not answer, dropped. Each start of a node has a random
// run. A hello with a new run shows that the peer has restarted, and two runs that take turns show that two
// PCs share one key.
//
// # Who is here
//
// Every node signs a record of itself. Records travel by gossip, and neighbours also compare them now and then
// (package signedset), as they do the chat and the organisers' lists. That is how one address leads to the whole
// party. Package members holds the records and the rules for them, without any network, so a simulation can run
// thousands of members.
//
// In a small party a node dials every member. That does not scale, so in a crowd it keeps a few sessions, and
// opens others when a download or a match needs them.
//
// # Asking a peer
//
// A protocol of requests and answers is a p2p.Protocol, which states its deadline and how many streams a peer
// may hold. Mesh.Serve answers it, and Protocol.Call asks.
//
// # Who sits where
//
// Package seating finds out which PCs share a switch, from round trips that it times while games are being
// downloaded. The swarms use that to bring a game into each table once.
//
// # Beyond one network
//
// Package overlay is used only with --overlay. It adds relays for peers that cannot reach each other, and a
// DHT that says who holds which manifest.
//
// # Talking
//
// Package chat carries the party's messages and calls by gossip. It needs no session with their authors.
//
// # When it does not work
//
// The mesh tells package health what it sees, such as a peer that announces itself and cannot be dialled.
// Package health turns that into warnings that a player can act on. On Windows, package firewall reads
// the rules that name this program, and can replace those that block it.
//
// docs/network.md has the ports and the limits.
package lan
