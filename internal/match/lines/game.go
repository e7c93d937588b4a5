package lines

import (
	"github.com/lanspread/lanspread/internal/match/lobby"
	"github.com/lanspread/lanspread/protocols/rollback"
)

// Game is the rollback.Keeper at the far end of a Conn. A frame costs one round trip, and a rollback none of its own,
// because a load and a save are sent along with the advance that they go with.
type Game struct {
	conn          *Conn
	slot, players int
	seed          int64
	// saved is the save that went with the last advance, while the game is still in that state.
	saved *request
	// keeping is set once the engine has had a state kept, and so will want no saves.
	keeping bool
}

// Game returns the game for a slot, which is -1 for a spectator, in a match with this seed.
func (c *Conn) Game(slot, players int, seed int64) *Game {
	return &Game{conn: c, slot: slot, players: players, seed: seed}
}

type startRequest struct {
	Slot    int       `json:"slot"`
	Players int       `json:"players"`
	Episode int       `json:"episode"`
	Seed    int64     `json:"seed"`
	Uses    []Feature `json:"uses,omitempty"`
}

type frameRequest struct {
	Frame  int      `json:"frame"`
	Inputs [][]byte `json:"inputs,omitempty"`
	Shown  *bool    `json:"shown,omitempty"`
	Absent []int    `json:"absent,omitzero"`
}

type keyRequest struct {
	Key int `json:"key"`
}

type loadRequest struct {
	State []byte `json:"state"`
}

func (g *Game) Start(episode int) error {
	g.saved = nil
	r := g.conn.send("start", startRequest{g.slot, g.players, episode, lobby.EpisodeSeed(g.seed, episode), g.conn.wants.Uses})
	_, err := g.conn.await(r, max(g.conn.timeout, loadingTimeout))
	return err
}

func (g *Game) Input(frame int) ([]byte, error) {
	reply, err := g.conn.await(g.conn.send("input", frameRequest{Frame: frame}), g.conn.timeout)
	return reply.Input, err
}

func (g *Game) Advance(frame int, inputs *rollback.Inputs) (rollback.Step, error) {
	advanced := g.conn.send("advance", g.advanceRequest(frame, inputs))
	if !g.keeping {
		g.saved = g.conn.send("save", nil)
	}
	reply, err := g.conn.await(advanced, g.conn.timeout)
	if err != nil {
		return rollback.Step{}, err
	}
	step := rollback.Step{Over: reply.Over}
	if given(reply.Record) {
		step.Record = reply.Record
	}
	if g.conn.wants.Has(Tests) && given(reply.Tests) {
		return step, recordTests(reply.Tests, inputs)
	}
	for slot := range inputs.Players() {
		inputs.Get(slot)
	}
	return step, nil
}

func (g *Game) advanceRequest(frame int, inputs *rollback.Inputs) frameRequest {
	request, wants := frameRequest{Frame: frame}, g.conn.wants
	if wants.Has(Shown) {
		request.Shown = new(inputs.Shown())
	}
	if wants.Has(Absent) {
		request.Absent = []int{}
	}
	for slot := range inputs.Players() {
		request.Inputs = append(request.Inputs, notNull(inputs.Peek(slot)))
		if wants.Has(Absent) && inputs.Absent(slot) {
			request.Absent = append(request.Absent, slot)
		}
	}
	return request
}

func (g *Game) Save([]byte) ([]byte, error) {
	saved := g.saved
	g.saved = nil
	if saved == nil {
		saved = g.conn.send("save", nil)
	}
	return g.awaitState(saved)
}

// Load leaves it to the next call to find out that the game has failed.
func (g *Game) Load(state []byte) error {
	g.saved = nil
	g.conn.send("load", loadRequest{notNull(state)})
	return nil
}

// Keep, like Load and Restore, does not wait for its reply.
func (g *Game) Keep(key int) error {
	g.keeping = true
	g.conn.send("keep", keyRequest{key})
	return nil
}

func (g *Game) Restore(key int) error {
	g.conn.send("restore", keyRequest{key})
	return nil
}

func (g *Game) Checksum(key int) (rollback.Hash, error) {
	reply, err := g.conn.await(g.conn.send("checksum", keyRequest{key}), g.conn.timeout)
	if err != nil {
		return 0, err
	}
	return reply.checksum()
}

func (g *Game) Fetch(key int) ([]byte, error) {
	return g.awaitState(g.conn.send("fetch", keyRequest{key}))
}

func (g *Game) awaitState(r *request) ([]byte, error) {
	reply, err := g.conn.await(r, g.conn.timeout)
	if err != nil {
		return nil, err
	}
	return *reply.State, nil
}

// notNull makes empty bytes "" in JSON.
func notNull(data []byte) []byte {
	if data == nil {
		return []byte{}
	}
	return data
}
