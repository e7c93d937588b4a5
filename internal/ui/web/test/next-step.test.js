import assert from "node:assert/strict";
import { test } from "node:test";
import * as actions from "../page/actions.js";
import { nextStep } from "../page/parts/game-button.js";
import { state } from "../page/state.js";

const CASES = [
  ["nobody has it", {}, "Not on offer", undefined],
  ["a peer has it", { sources: 1 }, "Play", actions.play],
  ["peers are fetching it", { availability: "downloading" }, "Play", actions.play],
  ["it is downloaded", { downloaded: true }, "Play", actions.play],
  ["it is installed", { installed: true }, "Play", actions.play],
  ["it runs, whatever else", { playing: true, damaged: true, installed: true, update: "2" }, "Running", undefined],
  ["it is damaged", { damaged: true, paused: true, installed: true, update: "2" }, "Repair", actions.repair],
  ["it is paused", { paused: true, interrupted: "play", downloaded: true, update: "2" }, "Resume", actions.resume],
  ["a play was cut off", { interrupted: "play", downloaded: true, update: "2" }, "Play", actions.play],
  ["an install was cut off", { interrupted: "install", downloaded: true }, "Install", actions.install],
  ["an install over an older one was cut off", { interrupted: "install", installed: true, update: "2" }, "Update", actions.update],
  ["its download has an update", { downloaded: true, update: "2" }, "Update", actions.get],
  ["its install has an update", { installed: true, update: "2" }, "Update", actions.update],
  ["an update is of nothing that is here", { sources: 1, update: "2" }, "Play", actions.play],
  ["its install is older than its download", { installed: true, outdated: true }, "Update", actions.install],
  ["that update has failed", { id: "failed", installed: true, outdated: true }, "Play", actions.play],
];

state.status = { warnings: [{ code: "update_failed", subject: "failed" }] };

for (const [when, game, label, act] of CASES) {
  test(`the next step is "${label}" when ${when}`, () => {
    const step = nextStep({ id: "arena", sources: 0, ...game });
    assert.deepEqual([step.label, step.act], [label, act]);
  });
}
