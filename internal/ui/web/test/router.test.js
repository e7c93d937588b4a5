import assert from "node:assert/strict";
import { test } from "node:test";
import { route, routeKey } from "../page/router.js";
import { onRedraw } from "../page/state.js";
import { VIEWS } from "../page/views/index.js";

test("an address names a view and its argument", () => {
  for (const view of VIEWS) assert.deepEqual(route(`#/${view.name}`), { view, argument: "" });
  const { view, argument } = route("#/game/arena");
  assert.deepEqual([view.name, argument], ["game", "arena"]);
});

test("any other address leads to the library", () => {
  for (const address of ["", "#", "#/", "#/nowhere/arena", "#/constructor", "#token=secret"]) {
    const { view, argument } = route(address);
    assert.deepEqual([view.name, argument], ["library", ""], address);
  }
});

/** Returns whether the key was taken, and the address after it. */
function pressAt(hash, event) {
  globalThis.location = { hash };
  return [routeKey(event), location.hash];
}

test("a view's keys work only while it is open", () => {
  assert.deepEqual(pressAt("#/game/arena", { key: "Escape" }), [true, "#/library"]);
  assert.deepEqual(pressAt("#/party", { key: "Escape" }), [false, "#/party"]);
});

test("the arrows are left to the browser while nobody rides", () => {
  assert.deepEqual(pressAt("#/cycles", { key: "ArrowDown", code: "ArrowDown" }), [false, "#/cycles"]);
});

test("a slash draws the library and then focuses its search, from every view", () => {
  for (const { name } of VIEWS) {
    const steps = [];
    onRedraw(() => steps.push(`draw ${location.hash}`));
    globalThis.document = { querySelector: (selector) => ({ focus: () => steps.push(`focus ${selector}`) }) };
    assert.deepEqual(pressAt(`#/${name}`, { key: "/" }), [true, "#/library"]);
    assert.deepEqual(steps, ["draw #/library", "focus input[type=search]"]);
  }
});

test("the browser's own shortcuts are left alone", () => {
  for (const modifier of ["ctrlKey", "metaKey", "altKey"]) {
    assert.deepEqual(pressAt("#/chat", { key: "/", [modifier]: true }), [false, "#/chat"]);
  }
});
