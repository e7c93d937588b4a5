// Package catalog and the packages below it know what can be had: which games belong to the party, what
// they are called, and which edition of each is the one to fetch. They move no game data.
//
// # Which games belong
//
// A [Catalog] is the list of IDs that a node deals in. It is read from ETI's game.db or from a JSON file.
// With neither, it holds every well-formed ID, so a party needs no set-up. A Catalog never changes once
// it is loaded. [Source] looks at the file and swaps in a new Catalog when the file has changed. If the
// new file cannot be read, Source raises a warning and the old Catalog stays in force, or else an empty one.
//
// # Which edition to fetch
//
// Every peer reports its library: for each game, the manifest that it holds and the one that it is
// fetching. Package offers groups those reports by manifest. Each group is an offer, which is one edition
// with the peers that hold it and the seal of its author. One author's editions form a line, and so do all
// that have no author. Only a later edition of its own line updates a game.
//
// For a newcomer, the line that most PCs hold leads, and within it the newest edition. The last tie is broken
// by the manifest's hash, so all nodes that see the same reports name the same one as the room's build.
// A date that lies too far ahead ranks below every believable one, so a wrong clock wins nothing for good.
//
// Anyone can announce a newer date for a game without an author, or a build of their own. An organiser can settle
// the matter by signing a list that names one manifest for each game. Package signed makes those lists,
// keeps them on disk and passes them from peer to peer. Every node carries them, so the organiser may
// leave. On a node that trusts the signer, the ranking drops every other edition of a listed game.
//
// Package offers also works in the other direction: it makes the summary that this node reports for each
// of its own games.
//
// # What a game is called
//
// A game's name, genre, description and cover are its card. [Describer] fills in each field from the first
// source that has it: the catalog, then the game's own game_info.json, then a peer.
//
// Cards are too large to send with every library, so a library holds only the hash of each card. Package
// details fetches the cards that are missing in the background, and fetches a cover when it is first
// shown. Both are checked against their hashes, so any peer may supply them. A node keeps the cards of the
// games that it holds and passes them on, and so a game keeps its name after the PC that brought it has gone.
//
// docs/games-folder.md specifies the catalog and the cards, and docs/dev/formats.md the signed list.
package catalog
