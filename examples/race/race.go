package main

import (
	"encoding/binary"
	"math/rand/v2"
	"strconv"

	"github.com/lanspread/lanspread/node"
	"github.com/lanspread/lanspread/protocols/rollback"
)

const (
	finish = 300
	// runKey is the bit of an input that says "run". The other bits are free for more keys.
	runKey = 1
)

// race is a rollback.Game: runners advance while they hold a key, and the first at the finish wins.
type race struct {
	start node.MatchStart
	// state is all that decides the game. It has to come out the same at every player.
	state struct {
		Luck   uint64
		Places [rollback.MaxPlayers]int32
	}
	// keys is this player's hand. It is no part of the state, so it may come from a keyboard or from chance.
	keys byte
}

func (r *race) Start(episode int) error {
	r.state.Luck, r.state.Places = uint64(r.start.Seed)+uint64(episode), [rollback.MaxPlayers]int32{}
	return nil
}

func (r *race) Input(int) ([]byte, error) {
	if rand.IntN(10) == 0 {
		r.keys ^= runKey
	}
	return []byte{r.keys}, nil
}

func (r *race) Advance(_ int, inputs *rollback.Inputs) (rollback.Step, error) {
	for slot := range inputs.Players() {
		// Chance inside the game comes from the seed, and is saved with the rest.
		r.state.Luck = r.state.Luck*6364136223846793005 + 1442695040888963407
		// Asked this way, a wrong prediction costs a rollback only if it was wrong about this key.
		if inputs.Test(slot, running) {
			r.state.Places[slot] += 2 + int32(r.state.Luck>>62)
		}
		if r.state.Places[slot] >= finish {
			return rollback.Step{Over: true, Record: []byte(`{"winner":` + strconv.Itoa(slot) + `}`)}, nil
		}
	}
	return rollback.Step{}, nil
}

// running has to cope with an empty input, which is that of an absent player.
func running(input []byte) bool { return len(input) > 0 && input[0]&runKey != 0 }

func (r *race) Save(buffer []byte) ([]byte, error) {
	return binary.Append(buffer, binary.LittleEndian, &r.state)
}

func (r *race) Load(state []byte) error {
	_, err := binary.Decode(state, binary.LittleEndian, &r.state)
	return err
}
