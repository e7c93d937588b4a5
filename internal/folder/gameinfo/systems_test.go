package gameinfo

import (
	"strings"
	"testing"
)

func TestNoProgramOfAGameLiesOutsideIt(t *testing.T) {
	for _, file := range []string{
		`{"match":"../sh"}`,
		`{"match":"C:\\Windows\\cmd.exe"}`,
		`{"systems":{"linux/amd64":{"run":"/bin/sh"}}}`,
		`{"systems":{"linux/amd64":{"run":"game","match":"a/../../sh"}}}`,
	} {
		if _, err := parseInfo([]byte(file)); err == nil || !strings.Contains(err.Error(), "lies outside the game") {
			t.Errorf("%s: %v", file, err)
		}
	}
}
