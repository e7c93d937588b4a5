// Package signedset keeps sets of signed items the same on all nodes of a party: the members' records and
// libraries, the chat's notes, and organisers' lists.
//
// An item proves itself (envelope.go), so any node can pass it on. Gossip is quicker, but it loses messages and
// keeps none. So a node compares its sets with one neighbour's at a time, often while that brings news and
// seldom when it does not (exchange.go).
//
// A comparison has four steps, in which both sides speak at once (compare.go):
//
//  1. Each sorts the entries of its items into buckets, and sends a checksum of each. Equal sums end it.
//  2. Each sends its entries in the buckets that differ.
//  3. Each names the entries that it wants. The owner of a [Set] has the rule for that.
//  4. Each sends the items that the other has named.
package signedset
