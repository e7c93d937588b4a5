import assert from "node:assert/strict";
import { test } from "node:test";
import { byText, bytes, count, dotted, duration, fold, rate, roundTrip, version } from "../page/lib/format.js";
import { percent, summary } from "../page/parts/progress.js";

test("a size takes the next unit before it would round to 1024", () => {
  const sizes = [0, 1023, 1024, 1536, 2 ** 20 - 52, 2 ** 20 - 51, 5 * 2 ** 40];
  const texts = ["0 B", "1023 B", "1.0 KiB", "1.5 KiB", "1023.9 KiB", "1.0 MiB", "5.0 TiB"];
  assert.deepEqual(sizes.map(bytes), texts.map((text) => text.replace(" ", "\u00a0")));
  assert.equal(rate(2048), "2.0\u00a0KiB/s");
});

test("a duration rounds up, and gets coarser as it grows", () => {
  assert.deepEqual([0.1, 59, 59.5, 599, 600, 3569, 3570, 7500].map(duration),
    ["1 s", "59 s", "1 min 0 s", "9 min 59 s", "10 min", "59 min", "1 h 0 min", "2 h 5 min"]);
});

test("counts, versions, round trips and lists of facts", () => {
  assert.deepEqual([0, 1, 1200].map((n) => count(n, "game")), ["0 games", "1 game", "1,200 games"]);
  assert.deepEqual(["20260102", "1.2", "202601021", ""].map(version), ["2026-01-02", "1.2", "202601021", "unknown"]);
  assert.deepEqual([0.9, 1, 12.6].map(roundTrip), ["<1 ms", "1 ms", "13 ms"]);
  assert.equal(dotted("a", "", false, 0, undefined, "b"), "a · b");
});

test("searching and sorting ignore case and accents", () => {
  assert.equal(fold("Arène Ⅱ"), "arene ii");
  assert.deepEqual(["pc-10", "PC-9", "Élan", "fox"].sort(byText), ["Élan", "fox", "PC-9", "pc-10"]);
});

test("progress says 100% only at the end, and prefers the figure for the whole work", () => {
  assert.equal(percent({ done: 999, total: 1000 }), "99%");
  assert.equal(percent({ done: 0, total: 0 }), "0%");
  assert.equal(percent({ done: 10, total: 10, overall: { fraction: 0.5 } }), "50%");
});

test("an operation's line gives its stall, or its phase, rate and time left", () => {
  const download = { phase: "downloading", done: 100, total: 600, rate: 50, stalled: "" };
  assert.equal(summary(download), "50\u00a0B/s · 10 s left");
  assert.equal(summary({ ...download, phase: "unpacking", overall: { seconds_left: 3 } }), "Unpacking · 50\u00a0B/s · 3 s left");
  assert.equal(summary({ ...download, rate: 0 }), "Downloading");
  assert.equal(summary({ ...download, stalled: "no peer has it" }), "no peer has it");
});
