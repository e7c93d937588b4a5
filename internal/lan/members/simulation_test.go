package members

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/lanspread/lanspread/internal/lan/signedset"
	"github.com/lanspread/lanspread/protocols/delta"
)

// The simulation runs real Tables in steps of a second. Sessions and gossip are models of the mesh's, and
// records are not signed.
const (
	// loss is the share of gossip messages and of comparisons that fail.
	loss = 0.1
	// fanOut is GossipSub's degree, and silence how long a dead session takes to end.
	fanOut  = 4
	silence = 25 * time.Second
	// recordSize is a record's bytes in a message, and messageCost what packets add to any message.
	recordSize, messageCost = 900, 150
)

type party struct {
	random *rand.Rand
	now    time.Duration
	pcs    []*pc
	byKey  map[Key]*pc
	// bytes counts all that was sent, and wronglyDropped the live members that were dropped on their own side.
	bytes, wronglyDropped int
}

type pc struct {
	*Table
	key  Key
	dead bool
	// untold is set until its record has been spread, or a neighbour has fetched it.
	untold bool
	// side differs between PCs that cannot reach each other.
	side int
	// sessions has all, standing those that it made, and lost the peers whose sessions have failed.
	sessions, standing, lost    []*pc
	cutAt                       map[*pc]time.Duration
	compareAt, rotateAt, dialAt time.Duration
	doubt                       Doubt
	comparePause                time.Duration
	comparedAt                  map[*pc]time.Duration
}

func newParty(seed uint64, size int) *party {
	p := &party{random: rand.New(rand.NewPCG(seed, 0)), byKey: map[Key]*pc{}}
	for range size {
		p.add()
	}
	return p
}

func (p *party) add() {
	added := &pc{key: Key(p.random.Uint64()), cutAt: map[*pc]time.Duration{}, comparedAt: map[*pc]time.Duration{}, rotateAt: p.now + p.around(RotateEvery)}
	added.Table = NewTable(added.key)
	p.pcs, p.byKey[added.key] = append(p.pcs, added), added
	p.renew(added, delta.Library{})
}

func (p *party) around(mean time.Duration) time.Duration {
	return mean/2 + time.Duration(p.random.Int64N(int64(mean)))
}

func (a *pc) reaches(b *pc) bool { return !a.dead && !b.dead && a.side == b.side }

func (p *party) renew(author *pc, library delta.Library) {
	record := &Record{Key: author.key, State: State{Seq: author.NextSeq(time.UnixMilli(0)), Digest: library.Digest()}}
	author.TakeOwn(p.now, record, library)
	author.untold = true
}

// tell has the author, or a neighbour of it, spread its record.
func (p *party) tell(teller, author *pc) {
	record, library := author.Own().Record, author.Own().Library
	p.gossip(teller, recordSize, func(hearer *pc) bool {
		news := hearer.Take(p.now, record)
		hearer.TakeLibrary(record.Key, library)
		return news
	})
}

// gossip passes a message on from each PC to which it is news.
func (p *party) gossip(author *pc, size int, hear func(*pc) (news bool)) {
	for queue := []*pc{author}; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		for _, i := range p.random.Perm(len(from.sessions))[:min(len(from.sessions), fanOut)] {
			p.bytes += size + messageCost
			if to := from.sessions[i]; from.reaches(to) && p.random.Float64() > loss && hear(to) {
				queue = append(queue, to)
			}
		}
	}
}

func (p *party) accuse(by *pc, entries []Entry) {
	news := by.AccuseAll(p.now, entries)
	if len(news) > 0 {
		p.gossip(by, len(news)*signedset.EntrySize+messageCost, func(hearer *pc) bool { return len(hearer.AccuseAll(p.now, news)) > 0 })
	}
}

func (p *party) accuseOne(by, accused *pc) {
	if m := by.Get(accused.key); m != nil {
		p.accuse(by, []Entry{m.Accusation()})
	}
}

func (p *party) compare(a, b *pc) (news bool) {
	if !a.reaches(b) || p.random.Float64() < loss {
		return true
	}
	b.comparedAt[a] = p.now
	aHeld, bHeld := a.entries(), b.entries()
	aSums, bSums := signedset.SumsOf(aHeld), signedset.SumsOf(bHeld)
	aWanted := p.fetch(a, b, signedset.Differences(bHeld, aSums, bSums))
	bWanted := p.fetch(b, a, signedset.Differences(aHeld, aSums, bSums))
	if aWanted || bWanted {
		b.compareAt, b.comparePause = p.now, 0
	}
	return aWanted || bWanted
}

func (a *pc) entries() []Entry { return append(a.Records(), a.Libraries()...) }

// fetch is one direction of a comparison.
func (p *party) fetch(asker, other *pc, entries []Entry) (wanted bool) {
	wants := slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return !asker.Wants(e) })
	p.bytes += len(signedset.Sums{})*8 + (len(entries)+len(wants))*signedset.EntrySize + len(wants)*recordSize + 3*messageCost
	missed := false
	for _, e := range wants {
		if e.Kind == signedset.Records {
			asker.Take(p.now, other.Find(e.Key).Record)
			missed = missed || e.Key == other.key
		} else {
			asker.TakeLibrary(e.Key, other.Find(e.Key).Library)
		}
	}
	p.accuse(asker, entries)
	if missed {
		other.untold = false
		if !asker.InRush(p.now) {
			p.tell(asker, other)
		}
	}
	return len(wants) > 0
}

func without(pcs []*pc, one *pc) []*pc {
	return slices.DeleteFunc(pcs, func(other *pc) bool { return other == one })
}

func (a *pc) hangUp(b *pc) {
	a.sessions, a.standing = without(a.sessions, b), without(a.standing, b)
	delete(a.cutAt, b)
	delete(a.comparedAt, b)
}

// dial makes a standing session, and accuses a member that does not answer.
func (p *party) dial(from, to *pc) bool {
	if from == to || slices.Contains(from.sessions, to) {
		return true
	}
	if !from.reaches(to) {
		p.accuseOne(from, to)
		return false
	}
	to.hangUp(from)
	from.sessions, from.standing, to.sessions = append(from.sessions, to), append(from.standing, to), append(to.sessions, from)
	from.lost = without(from.lost, to)
	if from.Get(to.key) == nil {
		from.compareAt = p.now
	}
	if to.Get(from.key) == nil {
		to.compareAt = p.now
	}
	if oldest := from.standing[0]; len(from.standing) > OwnSessions {
		from.hangUp(oldest)
		oldest.hangUp(from)
	}
	return true
}

// draw picks a member or, as mDNS would offer, any PC that can be heard.
func (p *party) draw(by *pc) *pc {
	for {
		if drawn := p.pcs[p.random.IntN(len(p.pcs))]; by.reaches(drawn) || by.Get(drawn.key) != nil {
			return drawn
		}
	}
}

func (p *party) dialByLot(a *pc) {
	if p.dial(a, p.draw(a)) {
		a.doubt.Answered()
		return
	}
	a.rotateAt, a.dialAt = p.now, p.now+5*time.Second // the time of a dial that fails
	if a.doubt.Unanswered(p.now) {
		p.accuse(a, a.Accusations(func(m *Member) bool { return !slices.Contains(a.sessions, p.byKey[m.Key]) }))
	}
}

func (p *party) tend(a *pc) {
	for _, b := range slices.Clone(a.sessions) {
		_, cut := a.cutAt[b]
		switch {
		case a.reaches(b):
			delete(a.cutAt, b)
		case !cut:
			a.cutAt[b] = p.now
		case p.now-a.cutAt[b] >= silence:
			a.hangUp(b)
			a.lost = append(a.lost, b)
			p.accuseOne(a, b)
		}
	}
	if p.now >= a.dialAt && (len(a.standing) < OwnSessions || p.now >= a.rotateAt) {
		a.rotateAt = p.now + p.around(RotateEvery)
		p.dialByLot(a)
	}
	if len(a.lost) > 0 && p.random.IntN(10) == 0 {
		p.dial(a, a.lost[p.random.IntN(len(a.lost))])
	}
}

func (p *party) step() {
	p.now += time.Second
	for _, a := range p.pcs {
		if a.dead {
			continue
		}
		p.tend(a)
		if a.ShouldAskAround(p.now) {
			a.compareAt, a.comparePause = p.now, 0
		}
		if len(a.sessions) > 0 && p.now >= a.compareAt {
			other := slices.MinFunc(a.sessions, func(b, c *pc) int { return cmp.Compare(a.comparedAt[b], a.comparedAt[c]) })
			a.comparedAt[other] = p.now
			a.comparePause = signedset.Pause(a.comparePause, p.compare(a, other))
			a.compareAt = p.now + p.around(a.comparePause)
		}
		urgent := a.MustRefute()
		if urgent {
			p.renew(a, a.Own().Library)
		}
		if a.untold && len(a.sessions) > 0 && (urgent || !a.InRush(p.now)) {
			a.untold = false
			p.tell(a, a)
		}
		for _, dropped := range a.Tick(p.now) {
			if a.reaches(p.byKey[dropped.Key]) {
				p.wronglyDropped++
			}
		}
	}
}

// agrees reports whether each live PC lists just the newest records of its own side, with their libraries.
func (p *party) agrees() bool {
	own, truth := map[int][]Entry{}, map[int]signedset.Sums{}
	for _, a := range p.pcs {
		if !a.dead {
			own[a.side] = append(own[a.side], a.Own().entry())
		}
		if !a.dead && len(a.Own().Library.Games()) > 0 {
			own[a.side] = append(own[a.side], Entry{Kind: signedset.Libraries, Key: a.key, Version: a.Own().Seq})
		}
	}
	for side, entries := range own {
		truth[side] = signedset.SumsOf(entries)
	}
	return !slices.ContainsFunc(p.pcs, func(a *pc) bool { return !a.dead && signedset.SumsOf(a.entries()) != truth[a.side] })
}

func (p *party) converge(t testing.TB, after string) (took time.Duration) {
	t.Helper()
	start := p.now
	for p.step(); !p.agrees(); p.step() {
		if p.now-start > 10*time.Minute {
			t.Fatalf("the party does not agree after %s", after)
		}
	}
	return p.now - start
}

// churn has a PC die, one come and one change its library in each of some seconds.
func (p *party) churn(seconds int) {
	for i := range seconds {
		p.pcs[p.random.IntN(len(p.pcs))].dead = true
		p.add()
		if a := p.pcs[p.random.IntN(len(p.pcs))]; !a.dead {
			p.renew(a, libraryOf(fmt.Sprint("game", i)))
		}
		p.step()
	}
}

// cut gives every nth PC the other side. With 1 it heals the cut.
func (p *party) cut(n int) {
	for i, a := range p.pcs {
		a.side = min(i%n, 1)
	}
}

func TestAPartyConvergesThroughLossChurnAndAPartition(t *testing.T) {
	for seed := range uint64(3) {
		p := newParty(seed, 120)
		p.converge(t, "the start")
		p.churn(10)
		if took := p.converge(t, "churn"); took > time.Minute || p.wronglyDropped > 0 {
			t.Errorf("seed %d: it agrees after %v, and live members were dropped %d times", seed, took, p.wronglyDropped)
		}
		p.cut(2 + 4*int(seed))
		if took := p.converge(t, "a partition"); took > 2*time.Minute {
			t.Errorf("seed %d: the sides list each other for %v", seed, took)
		}
		p.cut(1)
		p.converge(t, "the partition has healed")
	}
}

// BenchmarkSimulatedParty gives simulated seconds, and what a node sends and holds for the records.
func BenchmarkSimulatedParty(b *testing.B) {
	for _, size := range []int{1000, 5000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			p := newParty(1, size)
			sending := func(unit string, work func()) {
				bytes, start := p.bytes, p.now
				work()
				b.ReportMetric(float64(p.bytes-bytes)/float64(size)/(p.now-start).Seconds()/1e3, unit)
			}
			b.ReportMetric(p.converge(b, "the start").Seconds(), "s-start")
			b.ReportMetric(float64(p.bytes)/float64(size)/1e6, "MB-start")
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.HeapAlloc)/float64(size)/(1<<20), "MiB-table")
			sending("kB/s-idle", func() {
				for range 30 {
					p.step()
				}
			})
			sending("kB/s-churn", func() { p.churn(10) })
			b.ReportMetric(p.converge(b, "churn").Seconds(), "s-churn")
			b.ReportMetric(float64(p.wronglyDropped), "wrongly-dropped")
			p.cut(50)
			b.ReportMetric(p.converge(b, "a partition").Seconds(), "s-cut")
			p.cut(1)
			b.ReportMetric(p.converge(b, "the partition has healed").Seconds(), "s-heal")
		})
	}
}
