package folder

import "github.com/lanspread/lanspread/internal/folder/seal"

// Provenance says where an edition on this PC comes from.
type Provenance struct {
	Seal seal.Seal `json:"seal,omitzero"`
	// Added is set if add has made the edition on this PC.
	Added bool `json:"added,omitempty"`
}
