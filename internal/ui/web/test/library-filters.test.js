import assert from "node:assert/strict";
import { test } from "node:test";
import { NO_FILTERS, filtered } from "../page/views/library-filters.js";

const GAMES = [
  { id: "arena", name: "Arène 3", genre: "Shooter", publisher: "Moon Works", max_players: 16, installed: true },
  { id: "stk", name: "Karts", genre: "Racing", publisher: "Moon Works", max_players: 4, installed: false },
  { id: "bare", name: "", genre: "", publisher: "", max_players: 0, installed: false },
];

const CASES = [
  [{}, "arena stk bare"],
  [{ search: "ARENE, shoot" }, "arena"],
  [{ search: "works moon" }, "arena stk"],
  [{ search: "stk" }, "stk"],
  [{ search: "karts shooter" }, ""],
  [{ search: " .* " }, "arena stk bare"],
  [{ genre: "Racing" }, "stk"],
  [{ players: "4" }, "arena stk"],
  [{ players: "8" }, "arena"],
  [{ show: "installed" }, "arena"],
  [{ show: "not" }, "stk bare"],
  [{ search: "moon", show: "not" }, "stk"],
];

for (const [filters, ids] of CASES) {
  test(`the filters ${JSON.stringify(filters)} leave "${ids}"`, () => {
    assert.equal(filtered(GAMES, { ...NO_FILTERS, ...filters }).map(({ id }) => id).join(" "), ids);
  });
}
