package pack

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestANewBuildIsDatedByTheRoomsClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		target := Target{Skew: time.Until(time.Date(2027, 3, 8, 12, 0, 0, 0, time.Local)), Horizon: "20270606"}
		for _, c := range []struct {
			earlier string
			want    string
		}{
			{"", "20270308"},
			{"20250101", "20270308"},
			{"20270310", "20270311"},
			{"20990101", "20270308"},
		} {
			if got := target.nextVersion(target.latest(c.earlier)); got != c.want {
				t.Errorf("%+v: got %s", c, got)
			}
		}
	})
}
