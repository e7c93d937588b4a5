package e2e

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/lanspread/lanspread/e2e/lab"
)

// BenchmarkPageAtALargeParty compares the page's work for 1,000 games and 250 peers with that for 60
// and 12, which fill the screen just as well. The games are real and come from a seed. The peers are
// not: the page's own reading of /peers is answered in the browser.
func BenchmarkPageAtALargeParty(b *testing.B) {
	small, large := pageCosts(b, 60, 12), pageCosts(b, 1000, 250)
	for _, step := range []string{"search", "progress", "party"} {
		report(b, step+"-ms", large[step])
		report(b, step+"-large/small", large[step]/small[step])
	}
	report(b, "scrolled-progress-ms", large["scrolled"])
}

// pageCosts returns the median milliseconds of script, style and layout that each kind of change takes.
func pageCosts(b *testing.B, games, peers int) map[string]float64 {
	lan := lab.NewLAN(b)
	catalog := make([]pageGame, games)
	for i := range catalog {
		like := freeGames[i%len(freeGames)]
		catalog[i] = pageGame{ID: fmt.Sprint("game", i), Name: fmt.Sprint(like.Name, " ", i), Genre: like.Genre, MaxPlayers: like.MaxPlayers}
	}
	seed, guest := lan.Host("seed").NewNode(), lan.Node("guest")
	shareCatalog(b, seed, catalog)
	p := openPage(b, guest)
	p.do(chromedp.EmulateViewport(1920, 1080))
	p.await(script(`import("./state.js").then(({ state }) => window.state = state), window.state?.games.size === %v`, games))
	costs := inPage[map[string]float64](p, script(measurePage, peers))
	p.do(chromedp.Navigate("about:blank"))
	return costs
}

const measurePage = `(async (peerCount) => {
	const { state, redraw } = await import("./state.js");
	const peers = Array.from({ length: peerCount }, (_, i) =>
		({ peer_id: "p" + i, name: "pc-" + i, game_count: i, transport: "quic", round_trip_ms: 1, downloading: ["game" + i], playing: [] }));
	const realFetch = fetch;
	window.fetch = (url, options) => url.includes("/peers?") ? Promise.resolve(Response.json(peers)) : realFetch(url, options);
	state.peers = peers;

	const frame = () => new Promise(requestAnimationFrame);
	async function median(change) {
		const times = [];
		for (let i = 0; i < 41; i++) {
			await frame();
			let start;
			requestAnimationFrame(() => start = performance.now());
			change(i);
			redraw();
			await frame();
			document.body.offsetHeight;
			times.push(performance.now() - start);
		}
		return times.sort((a, b) => a - b)[20];
	}
	const search = (text) => Object.assign(document.querySelector("input[type=search]"), { value: text }).dispatchEvent(new Event("input"));
	const progress = (i) => state.operations.set("game0", { game: "game0", kind: "get", phase: "downloading", done: i, total: 50, rate: 1, senders: [] });

	const costs = { search: await median((i) => search(["", "a", "ar", "are", "ar", "a"][i %% 6])) };
	search("");
	costs.progress = await median(progress);
	while (document.querySelectorAll(".card").length < state.games.size) {
		scrollTo(0, document.body.scrollHeight);
		await frame();
	}
	costs.scrolled = await median(progress);
	location.hash = "#/party";
	costs.party = await median((i) => state.peers.forEach((peer, j) => j %% 10 === i %% 10 && peer.game_count++));
	return costs;
})(%v)`
