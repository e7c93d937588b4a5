// What lies in the games folder and is not shared.

import { call, runJob } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { button } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { summary } from "../parts/progress.js";
import { toastError } from "../parts/toasts.js";
import { redraw, state } from "../state.js";
import { tellShared } from "./share.js";

export async function readFound() {
  state.found = await call("GET", "/found");
}

/** The paths that are being shared, or that wait for their turn. @type {Set<string>} */
const working = new Set();

/** One after another, since each reads a whole game from the same disk. @param {Found[]} chosen */
async function share(chosen) {
  const due = chosen.filter(({ path }) => !working.has(path));
  for (const { path } of due) working.add(path);
  redraw();
  for (const { path, name } of due) {
    const options = { path, in_place: true };
    await runJob("/games", {}, options).then((result) => void tellShared(result, options), (problem) => toastError(name, problem));
    working.delete(path);
    redraw();
  }
}

/** @param {Found} found */
function row(found) {
  const busy = working.has(found.path);
  const operation = busy && state.operations.get(found.id);
  return h("li", { key: found.path },
    icon(found.folder ? "folder" : "file"),
    h("div.grow", {}, h("strong", {}, found.name), h("span.muted", {}, operation ? summary(operation) : found.folder ? "Folder" : "Archive")),
    button("Share", { icon: "upload", class: "primary", "aria-label": `Share ${found.name}`, "aria-disabled": busy && "true", onclick: () => share([found]) }),
  );
}

export function foundPanel() {
  return state.found.length > 0 && h("section.panel.found", {},
    h("div.panel-head", {},
      h("h2", {}, "In your games folder, and not shared"),
      state.found.length > 1 && button("Share all", { icon: "upload", onclick: () => share(state.found) })),
    h("ul.rows", {}, state.found.map(row)),
  );
}
