// Package match runs netplay matches on a node. It announces and finds them, links their peers, and
// drives the rollback engine.
//
// The engine, in protocols/rollback, keeps the players' games in step. It has no socket, clock or
// goroutine, and knows its peers only by number. This package supplies what the engine leaves out: who is
// playing, how packets reach them, and when to call the game.
//
// # Finding a match
//
// A match has terms, which the host fixes and which never change, and a roster, which says who sits in
// each slot. Package lobby defines both, and does no I/O. Open matches are announced by gossip every
// second, and the directory collects those announcements. Gossip may be lost or stale, so a listing is
// only a lead. A newcomer believes nothing until a player of that match has answered it directly.
//
// # Taking a seat
//
// Every peer in a match keeps a stream, called a link, to every player. On it, each side shows its wish,
// which is to play, to watch or to have left, and the newest roster that it knows.
//
// Only one player edits the roster. That is the keeper: the present player with the lowest slot. The
// keeper seats those who wish to play, starts the match when enough are in, and announces it. When the
// keeper leaves or falls silent, the next player becomes keeper by the same rule, so no election is needed
// and a match outlives its host. If a broken network has produced two keepers, a fixed order between
// rosters decides which one stands. Wishes are states and not requests, so whoever lost a seat that way
// is seated again without asking.
//
// # Playing
//
// Two things run side by side for each match. The links and the roster have goroutines of their own, and
// go on however long the game takes to answer. The driver runs on the goroutine of whoever entered the
// match, and is the only caller of the engine and the game. It repeats one loop: tell the engine the time,
// send the packets that come out, report the events, and wait for the next packet or the next frame.
//
// Packets travel as QUIC datagrams where the connection has them, so that a lost packet holds up no
// other. Elsewhere they travel on the link. Large messages, such as a snapshot of the game for a player
// who joins late, use the streams of protocols/checkpoint.
//
// A pause or a change of the input delay may be asked for on any goroutine. It is queued as a control, which
// the driver carries out between two ticks.
//
// # Games in other languages
//
// To the driver, a game is a rollback.Game. Package lines implements that interface by exchanging lines
// of JSON with a program or a web page, and Play (entry.go) takes such a game into a match. Package program
// runs such a program. A command that the user names runs in the process of the verb, so the node's API has
// no way to run one: the node starts only the program of an edition that the user has agreed to. Package replay
// writes and reads the record of a match, and package check plays a game alone to find the first frame at
// which it is not deterministic.
//
// docs/dev/match-protocol.md has the reasons and limits, and docs/netplay.md is the guide for authors of games.
package match
