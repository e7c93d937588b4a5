package resolve

import (
	"fmt"
	"hash/fnv"
	"strings"

	"github.com/lanspread/lanspread/protocols/internal/inputlog"
)

// side is a peer in a transcript. Its log has a word for each player and a letter for each frame:
// "-" is an absence, and a capital is an input that only this peer is known to hold.
// The game's state is all the letters that it has read, and it does not read "x", "y" or absences.
type side struct {
	log       string
	rank      int
	fault     int // from this position on the state is wrong, unless 0
	passing   bool
	watermark int // its checkpoint begins here
	oldest    int
	floor     int
	settled   int
	spectator bool
}

func digest(text string) uint64 {
	hash := fnv.New64a()
	hash.Write([]byte(text))
	return hash.Sum64()
}

func parseTrack(word string) (track inputlog.Track) {
	for _, letter := range []byte(word) {
		run := inputlog.Run{Value: []byte{letter}}
		if letter < 'a' {
			run = inputlog.Run{Absent: true}
		}
		track.Extend(run, track.To+1)
	}
	return track
}

func (s side) checkpoint(from int) *Checkpoint {
	words := strings.Fields(s.log)
	c := &Checkpoint{Rank: s.rank, Oldest: s.oldest, Settled: s.settled, Spectator: s.spectator, Uncorroborated: Never}
	c.From, c.Points = max(from, s.oldest), []Point{{}}
	var log, state string
	for frame := range len(words[0]) {
		for slot, word := range words {
			letter := strings.ToLower(word[frame : frame+1])
			log += letter
			if !strings.ContainsAny(letter, "xy-") {
				state += fmt.Sprint(frame, slot, letter)
			}
			if letter != word[frame:frame+1] {
				c.Uncorroborated = min(c.Uncorroborated, frame)
			}
		}
		if frame+1 == s.fault {
			state += "!"
		}
		c.Points = append(c.Points, Point{State: digest(state), Log: digest(log)})
	}
	c.Points = c.Points[c.From:]
	for _, word := range words {
		track := parseTrack(word)
		c.Tracks = append(c.Tracks, track.Slice(c.From, track.To))
	}
	return c
}

// receive plays the whole algorithm at s, and tells what happened.
func (s *side) receive(peer side, union bool) string {
	theirs := overTheWire(peer.checkpoint(peer.watermark))
	plan := Decide(s.checkpoint(0), theirs, Rules{Union: union, Floor: s.floor})
	story := fmt.Sprintf("%s over [%d,%d)", plan.Outcome, plan.From, plan.To)
	if plan.Adopt != nil {
		s.adopt(plan.Adopt)
		s.settled = max(s.settled, plan.Binding)
		story += "; log " + s.log
	}
	story += map[Rollback]string{Recheck: "; recheck", Forced: "; forced rollback"}[plan.Rollback]
	if plan.Rollback == Forced && s.passing {
		s.fault = 0
	}
	watermark, transfer := plan.Conclude(&s.checkpoint(0).History, theirs)
	story += map[Transfer]string{FromPeer: "; transfer from peer", FromGroup: "; transfer from group"}[transfer]
	return fmt.Sprintf("%s; watermark %d", story, watermark)
}

func (s *side) adopt(tracks []inputlog.Track) {
	words := strings.Fields(s.log)
	for slot, track := range tracks {
		word := []byte(words[slot])
		for frame := track.From; frame < track.To; frame++ {
			word[frame] = '-'
			if run := track.At(frame); !run.Absent {
				word[frame] = run.Value[0]
			}
		}
		words[slot] = string(word)
	}
	s.log = strings.Join(words, " ")
}

func overTheWire(c *Checkpoint) *Checkpoint {
	message, err := Decode(Message{Body: c}.Encode())
	if err != nil {
		panic(err)
	}
	return message.Body.(*Checkpoint)
}
