// Package folder and the packages below it own the bytes on this PC: the games folder, and every change
// that is made to it. They know nothing of peers. This package itself holds the names of the files in that
// folder, and reads and orders versions.
//
// # A game's root
//
// Each game has one folder, its root, which holds two independent things:
//
//   - The shared files, such as the package <id>.eti. They are the same on every PC that has that edition.
//   - The folder local/, which is the installed game. The player's saves are in it, and it is never shared.
//
// The shared file version.ini is the sentinel. Whoever changes the shared files takes the sentinel away
// first and writes it back last. So a root with a sentinel is always whole, and one that a crash left
// half-changed is never offered.
//
// # Knowing what is here
//
// Package library lists the games folder, watches it, and hashes each game into a manifest. It remembers
// the size and time of every file, so after a restart it hashes only what has changed. The folder is the
// truth, and users may copy games in and delete them by hand. But a root that was downloaded or added offers
// only the edition of its receipt, whose author's signature package seal checks. A game is not scanned while
// an operation is at work on it.
//
// Chunks are not stored apart from the games. Package chunkio reads and writes them where they lie in the
// game's own files. Package inplace stands in for the package of a game that is shared from the user's own folder.
//
// # Changing a game
//
// Every change is made in the same way. The new state is built beside the old one, synced to disk, and
// swapped in by renames. A crash at any moment then leaves something that the next start can recognise.
//
//   - Package download builds a new edition in .lanspread.partial/. It records no progress: to resume, it
//     hashes what is there.
//   - Package pack builds an edition from a folder or an archive of the user's, in .lanspread.add/.
//   - Package install builds a new local/ in .local.installing/. It first writes down its intent, from
//     which recovery decides whether to finish the transaction or undo it.
//
// Package archive reads the packages for install. They come from strangers, so it checks every name, size
// and checksum.
//
// # Never losing a file
//
// Nothing is deleted unless lanspread knows that it put the file there and that nobody has changed it
// since. A download keeps a receipt for this purpose, and an install keeps a record. Whatever differs from
// those belongs to the user. An update carries such files over into the new local/. Where two files meet,
// package aside moves one to a dated folder under .lanspread/replaced/, and a warning tells the user.
//
// # Starting a game
//
// Package gameinfo reads what a game says about itself, including its start command. Package play chooses
// between that command and the game's scripts, checks that the user has agreed to run this edition, and
// starts the process.
//
// docs/games-folder.md has the layout, and docs/dev/formats.md the files and the order of writes.
package folder
