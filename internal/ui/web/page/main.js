import { takeLink } from "./lib/api.js";
import { render } from "./lib/dom.js";
import { route, routeKey } from "./router.js";
import { onRedraw, redraw } from "./state.js";
import { follow, refreshView } from "./sync.js";
import { applyTheme } from "./views/settings.js";
import { shell } from "./views/shell.js";

const root = /** @type {HTMLElement} */ (document.getElementById("app"));

/** @param {string} selector @returns {HTMLElement | null} */
const find = (selector) => root.querySelector(selector);

let shown = route();
/** Where each view that keeps its place was left. @type {Map<PageView, number>} */
const scrolls = new Map();

function draw() {
  const [before, now] = [shown, (shown = route())];
  if (before.view.keepsScroll) scrolls.set(before.view, scrollY);
  render(root, shell(now));
  if (before.view === now.view && before.argument === now.argument) return;
  scrollTo(0, scrolls.get(now.view) ?? 0);
  const wanted = before.view.focusAfter && find(before.view.focusAfter(before.argument));
  (wanted || find("main"))?.focus({ preventScroll: true });
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const typing = event.target instanceof Element && event.target.closest("input, select, dialog");
  if (!typing && routeKey(event)) event.preventDefault();
}

history.scrollRestoration = "manual";
addEventListener("keydown", onKey);
addEventListener("hashchange", async () => {
  await takeLink();
  refreshView();
  redraw();
});
applyTheme();
onRedraw(draw);
follow();
redraw();
