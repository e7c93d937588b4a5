import assert from "node:assert/strict";
import { test } from "node:test";
import { route } from "../page/router.js";
import { state } from "../page/state.js";
import { shell } from "../page/views/shell.js";

Object.assign(state, {
  connection: "online",
  status: { peer_id: "me", name: "pc-01", warnings: [], indexing: [], uploaded_bytes: 0, downloaded_bytes: 0, free_bytes: 0 },
  games: new Map(),
  peers: [{}, {}],
  chat: ["me", "other"].map((peer_id) => ({ id: peer_id, peer_id, name: peer_id, time: "2026-01-01T20:00:00Z", text: "hello" })),
  operations: new Map([["arena", { game: "arena", kind: "get", phase: "downloading", done: 1, total: 2, rate: 1 }]]),
});

const withDescendants = (view) => [view, ...view.children.flatMap(withDescendants)];
const elementsAt = (address) => shell(route(address)).flat().flatMap(withDescendants);
const textOf = (view) => withDescendants(view).map(({ props }) => props.text).filter(Boolean).join(" ");

test("the tabs come in order with their counts, and a game marks the library's", () => {
  const tabs = elementsAt("#/game/arena").find(({ tag }) => tag === "nav").children.filter(({ tag }) => tag === "a");
  assert.deepEqual(tabs.map(textOf), ["Library", "Transfers 1", "Party 3", "Chat 1", "Light cycles", "Doctor"]);
  assert.deepEqual(tabs.filter(({ props }) => props["aria-current"]).map(textOf), ["Library"]);
});

test("the running download is shown under all views but those that hide it", () => {
  const hasDock = (name) => elementsAt(`#/${name}`).some(({ props }) => props.class === "dock");
  assert.deepEqual(["library", "transfers", "cycles", "doctor"].filter(hasDock), ["library", "doctor"]);
});
