import assert from "node:assert/strict";
import { test } from "node:test";
import { below, reviewedOptions, typedOptions } from "../page/views/share-options.js";

const FORM = { path: "/games/Arena", name: "", id: "", run: "", cover: "", genre: "", players: "", exclude: "" };
const NAMING = { id: "suggested", name: "Arena" };

test("the ID is the typed one, or that of a typed name, or left to the node", () => {
  const idOf = (typed) => typedOptions({ ...FORM, ...typed }, NAMING, true).id;
  assert.equal(idOf({ id: " mine ", name: "Arena" }), "mine");
  assert.equal(idOf({ name: "Arena" }), "suggested");
  assert.equal(idOf({ id: " ", name: " " }), "");
});

test("the form's text becomes a number and a list of patterns", () => {
  assert.deepEqual(typedOptions({ ...FORM, players: "8", exclude: " my shots, *.log,, " }, NAMING, false),
    { path: "/games/Arena", name: "", id: "", run: "", cover: "", genre: "", max_players: 8, in_place: false, exclude: ["my shots", "*.log"] });
  const { max_players, exclude, in_place } = typedOptions(FORM, NAMING, true);
  assert.deepEqual([max_players, exclude, in_place], [0, [], true]);
});

test("the file that starts a game is named from the game's folder", () => {
  assert.equal(below("/games/arena/bin/go.sh", "/games/arena"), "bin/go.sh");
  assert.equal(below("C:\\Arena\\bin\\go.exe", "C:\\Arena\\"), "bin\\go.exe");
  assert.equal(below("/elsewhere/go.sh", "/games/arena"), "/elsewhere/go.sh");
});

test("the review adds the turned files to the owner's patterns, and no others", () => {
  const listed = (...files) => ({ files, count: files.length });
  const changes = { added: listed("notes.txt", "map.pak"), held_back: listed("save.dat", "keys.cfg"), excluded: listed("logs/a.log") };
  assert.deepEqual(reviewedOptions({ id: "arena", exclude: ["*.log"] }, changes, new Set(["notes.txt", "keys.cfg", "logs/a.log"])),
    { id: "arena", exclude: ["*.log", "/notes.txt"], include: ["/keys.cfg", "/logs/a.log"] });
});
