package text

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestJSONAsPeopleTypeIt(t *testing.T) {
	for typed, want := range map[string]string{
		"// list\n[1, /* two, */ 3, // last\n] // end": `[1,3]`,
		`{"a": [1,], "b": {"c": 2,},}`:                 `{"a":[1],"b":{"c":2}}`,
		`["http://x/*y*/", "\",]", "\\",]`:             `["http://x/*y*/","\",]","\\"]`,
		"[1, // Windows\r\n2 /*/ */]\x1a":              `[1,2]`,
	} {
		standard, err := JSON([]byte(typed))
		var got bytes.Buffer
		if err != nil || json.Compact(&got, standard) != nil || got.String() != want {
			t.Errorf("%q gave %q, %v", typed, standard, err)
		}
	}
}

func TestBadJSONNamesItsLine(t *testing.T) {
	for typed, want := range map[string]string{
		"/* a\nb */ [1\n2]": "line 3", "[,]": "line 1", "[1,\n,]": "line 2", "[1 /* open\n]": "comment",
		" \n": "empty", "[\"\xfc\"]": "save it as UTF-8", strings.Repeat("[", maxBrackets): "unexpected EOF",
		strings.Repeat("[", maxBrackets+1): "20000 opening brackets", "[\n1," + strings.Repeat(" ", maxCommented) + "]": "line 2",
	} {
		if _, err := JSON([]byte(typed)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gave %v, want %q", typed, err, want)
		}
	}
}

func TestStandardJSONMayBeLargerThanCommented(t *testing.T) {
	large := "[" + strings.Repeat("{},", maxCommented) + "{}]"
	if got, err := JSON([]byte(large)); err != nil || string(bytes.TrimSpace(got)) != large {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func FuzzStandardJSONStaysAsItIs(f *testing.F) {
	f.Add([]byte(`{"a": ["//", "/*", "\\", ",]"]}`))
	f.Add([]byte("[1, /* x */] // y"))
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := JSON(data)
		if err == nil && !json.Valid(got) {
			t.Fatalf("accepted %q", got)
		}
		if json.Valid(data) && utf8.Valid(data) && !bytes.Equal(bytes.TrimSpace(got), bytes.TrimSpace(data)) {
			t.Fatalf("%q became %q, %v", data, got, err)
		}
	})
}
