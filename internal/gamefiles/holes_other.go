//go:build !windows

package gamefiles

import "os"

// allowHoles has nothing to do: here files may have holes unasked.
func allowHoles(*os.File) {}
