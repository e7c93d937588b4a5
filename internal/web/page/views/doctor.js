import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { iconButton, pageHead } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { redraw, state } from "../state.js";

/** @param {Warning} warning */
const warningText = ({ message, remedy }) => h("div.grow", {}, h("strong", {}, message), h("span", {}, remedy));

/** @param {Status} status */
export function doctorView({ warnings }) {
  return [
    pageHead("Doctor", h("span.muted.tally", {}, warnings.length ? count(warnings.length, "warning") : "No warnings")),
    warnings.length > 0 && h("ul.stack", {}, warnings.map((warning) =>
      h("li.notice", { "data-warning": warning.code }, icon("warning"), warningText(warning), h("code", {}, warning.code)))),
    state.report && h("section.panel", {}, h("ul.rows.checks", {}, state.report.checks.map((check) => h("li", {},
      h("span.verdict", { class: check.ok ? "good" : "bad", role: "img", "aria-label": check.ok ? "No warning" : "Trouble" }, icon(check.ok ? "check" : "warning")),
      h("div.grow", {}, h("strong", {}, check.name), h("span", {}, check.finding), check.advice.map((advice) => h("span.muted", {}, advice))),
    )))),
  ];
}

/** Codes that the user has waved away. They stay in the doctor's view. @type {Set<string>} */
const dismissed = new Set();

/** The first warning, for the top of the other views. @param {Status} status */
export function warningBanner({ warnings }) {
  const fresh = warnings.filter((warning) => !dismissed.has(warning.code));
  if (fresh.length === 0) return undefined;
  function dismiss() {
    for (const warning of fresh) dismissed.add(warning.code);
    redraw();
  }
  return h("div.notice", { role: "status", "data-warning": fresh[0].code },
    icon("warning"),
    warningText(fresh[0]),
    fresh.length > 1 && h("a", { href: "#/doctor" }, `${fresh.length - 1} more`),
    iconButton("close", "Hide warnings", dismiss),
  );
}
