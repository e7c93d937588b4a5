// Vet runs the checks of `go vet` from source. `go vet` first compiles every dependency, which for
// another GOOS takes minutes that a cold CI run does not have.
package main

import (
	"golang.org/x/tools/go/analysis/multichecker"
	"golang.org/x/tools/go/analysis/suite/vet"
)

func main() { multichecker.Main(vet.Suite...) }
