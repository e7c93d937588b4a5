package delta

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func anyLibrary(t *rapid.T) Library {
	return NewLibrary(rapid.SliceOf(rapid.Custom(func(t *rapid.T) Game {
		g := rapid.Make[Game]().Draw(t, "game")
		g.ID = rapid.SampledFrom([]string{"a", "b", "c", "d", "../e"}).Draw(t, "id")
		return g
	})).Draw(t, "games"))
}

func TestADiffLeadsFromAnyLibraryToAnyOther(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, to := anyLibrary(t), anyLibrary(t)
		before := maps.Clone(from.Games())
		got, err := libraryType{}.Apply(from, libraryType{}.Diff(from, to))
		if err != nil || !maps.Equal(got.Games(), to.Games()) || got.Digest() != to.Digest() || !maps.Equal(from.Games(), before) {
			t.Fatalf("got %v, %v", got, err)
		}
	})
}

func TestEveryFieldIsInTheDigest(t *testing.T) {
	plain := NewLibrary([]Game{{ID: "doom"}})
	seen := map[string]bool{plain.Digest(): true}
	for i := range reflect.TypeFor[Game]().NumField() {
		g := Game{ID: "doom"}
		switch field := reflect.ValueOf(&g).Elem().Field(i); field.Kind() {
		case reflect.String:
			field.SetString("x")
		case reflect.Bool:
			field.SetBool(true)
		default:
			field.SetInt(1)
		}
		digest := NewLibrary([]Game{g}).Digest()
		if seen[digest] {
			t.Errorf("%+v has the digest of another library", g)
		}
		seen[digest] = true
	}
}

func TestADiffOnTheWrongBaseIsNoticed(t *testing.T) {
	one, two := NewLibrary([]Game{{ID: "a"}}), NewLibrary([]Game{{ID: "a"}, {ID: "b"}})
	if _, err := (libraryType{}).Apply(Library{}, libraryType{}.Diff(one, two)); !errors.Is(err, ErrDigest) {
		t.Errorf("got %v", err)
	}
}

func TestBadDiffsAreRefused(t *testing.T) {
	for diff, cause := range map[string]string{
		`{"added":[{"id":"../x"}]}`:                                        "not a game ID",
		`{"added":[{"id":"x","name":"\u001b[2J"}]}`:                        "control characters",
		`{"added":[{"id":"x","size":-1}]}`:                                 "negative size",
		`{"added":[{"id":"x","name":"` + strings.Repeat("n", 201) + `"}]}`: "overlong",
		`{"added":[` + strings.Repeat("{},", 1<<20) + `{}]}`:               "more than 10000",
		`{"removed":7}`: "a list is expected",
	} {
		if _, err := (libraryType{}).Apply(Library{}, []byte(diff)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40s: got %v, want %q", diff, err, cause)
		}
	}
}

func many(count int) Library {
	games := make([]Game, count)
	for i := range games {
		games[i] = Game{ID: fmt.Sprint("game-", i), Name: fmt.Sprint("Game ", i), Version: "20250101", Availability: Ready}
	}
	return NewLibrary(games)
}

func TestALibraryCannotGrowPastItsLimitByDeltas(t *testing.T) {
	full := many(MaxGames + 1)
	_, err := libraryType{}.Apply(full, []byte(`{"added":[{"id":"one-more"}]}`))
	if len(full.Games()) != MaxGames || err == nil || !strings.Contains(err.Error(), "the limit is 10000") {
		t.Errorf("%d games, then %v", len(full.Games()), err)
	}
}
