// Package members knows who is at a party, whether or not this node has a session with them.
// It has no socket, clock or goroutine. Package mesh carries its messages.
//
// # Records
//
// Each member signs a [Record] of itself: its name, addresses, presence, and the revision and digest of its
// library. A record has a sequence number, and a higher one replaces a lower. Since it is signed, anyone can pass
// it on, and nobody can speak for another. A library is checked against the signed digest, so it too may come
// from anyone. A member that leaves says so in a last record.
//
// # Comparing
//
// Records spread by gossip, which loses messages and keeps none. So a [Table] is also two of the sets that
// neighbours compare by package signedset: its records, and its libraries (compare.go).
//
// # Silence
//
// Whoever loses a member, or cannot reach it, accuses its present record. The accusation spreads like a record.
// A member that hears it answers with a newer record, which ends the matter. One that has not answered within
// [RefuteTime] is dropped, though a node that finds the network congested waits longer. The record
// is kept for a while, so that a late copy of it brings nobody back.
package members
