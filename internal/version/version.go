// Package version names this build.
package version

import "runtime/debug"

// release is set by the linker in release builds.
var release string

// String returns the release, the module version under `go install`, or "dev".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == "github.com/lanspread/lanspread" {
		if v := info.Main.Version; v != "" && v != "(devel)" {
			return v
		}
	}
	return "dev"
}
