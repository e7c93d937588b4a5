// Package inplace serves a game's package without keeping a copy of its files.
//
// The package of a folder is a ZIP without compression, so it is the folder's own files with a few headers
// between them. When a folder is shared in place, that ZIP is built once and thrown away, all but two things
// that stay in the game's root:
//
//   - The [Origin] says which folder is shared.
//   - The skeleton holds every byte of the ZIP that is not read from that folder, and an index of the pieces
//     that are. It also has the ZIP's chunks, so that nothing has to be hashed again if the store is lost.
//
// A [Package] puts the ZIP's bytes together from both on demand. Peers cannot tell it from a real file.
//
// Games rewrite their settings when they run. So the skeleton also keeps a copy of the smallest files, and a
// change to one of those changes nothing that is shared. Any other change makes a chunk fail its hash, and
// it is then never sent. [Package.Changed] names those files.
package inplace
