// Package e2e tests the real binary from outside, on the hosts of package lab.
package e2e

import (
	"testing"

	"github.com/lanspread/lanspread/e2e/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }
