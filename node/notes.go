package node

import "github.com/lanspread/lanspread/internal/folder/pack"

// AddNote is something that a game's owner should know before others get the game.
type AddNote struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	Remedy  string `json:"remedy,omitempty"`
	// Files are the first thousand paths that the note is about, and Count is how many there are.
	Files []string `json:"files,omitempty"`
	Count int      `json:"count,omitempty"`
}

// AddNotes are the notes of one Add. AddResult points to them, so that results can be compared with ==.
type AddNotes []AddNote

// List returns the notes, and none if n is nil.
func (n *AddNotes) List() []AddNote {
	if n == nil {
		return nil
	}
	return *n
}

// Values of AddNote.Code. Later releases may add more.
const (
	// NoteLeftOut: the files do not reach those who get the game.
	NoteLeftOut = pack.NoteLeftOut
	// NoteLinksLeftOut: the same, for links that AddOptions.FollowLinks would follow.
	NoteLinksLeftOut = pack.NoteLinksLeftOut
	// NoteNotForWindows: the files keep Windows from installing the game.
	NoteNotForWindows = pack.NoteNotForWindows
	// NoteRepacked: the archive's files are shared as a ZIP.
	NoteRepacked = pack.NoteRepacked
	// NoteHeldBack: the player's game wrote the files, so they stay on this PC unless AddOptions.Include names them.
	NoteHeldBack = pack.NoteHeldBack
	// NoteOtherID: another game has the ID of its name, so it has got one of its own.
	NoteOtherID = pack.NoteOtherID
	// NoteOwnVersion: the game's own version.ini was left alone, so its version is no date.
	NoteOwnVersion = pack.NoteOwnVersion
	// NoteSetAside: files of a game that lies in place have moved to AddResult.SetAside.
	NoteSetAside = pack.NoteSetAside
)

func addNotes(notes pack.Notes) *AddNotes {
	if len(notes) == 0 {
		return nil
	}
	public := make(AddNotes, len(notes))
	for i, note := range notes {
		public[i] = AddNote(note)
	}
	return &public
}
