// What sharing a game would send, for its owner to see and to change beforehand.
import { runJob } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { button } from "../parts/controls.js";
import { openDialog } from "../parts/dialog.js";
import { redraw } from "../state.js";
import { reviewedOptions } from "./share-options.js";

/** @typedef {import("./share-options.js").Files} Files */
/** @typedef {import("./share-options.js").Changes} Changes */
/** @typedef {import("./share-options.js").ShareOptions} ShareOptions */

/** `shared` says whether files of that kind go out, where the owner can turn that round. */
const KINDS = /** @type {const} */ ([
  { key: "added", title: "Added", shared: true },
  { key: "changed", title: "Changed", shared: undefined },
  { key: "removed", title: "Removed", shared: undefined },
  { key: "held_back", title: "Held back: the game wrote these while you played", shared: false },
  { key: "excluded", title: "Left out by you", shared: false },
]);

/**
 * @param {(typeof KINDS)[number]} kind
 * @param {Files} listed
 * @param {Set<string> | undefined} turned The files that the owner has turned round, if any can be.
 */
function kindView({ key, title, shared }, { files, count }, turned) {
  /** @param {string} file */
  function line(file) {
    if (shared === undefined || !turned) return h("div", { key: file }, file);
    const onchange = () => {
      if (!turned.delete(file)) turned.add(file);
      redraw();
    };
    return h("label.check", { key: file }, h("input", { type: "checkbox", checked: shared !== turned.has(file), onchange }), file);
  }
  return count > 0 && h("div.note", { key, "data-changes": key },
    h("strong", {}, `${title} (${count})`),
    h("div.quote", { tabindex: 0 }, files.map(line), count > files.length && `and ${count - files.length} more`),
  );
}

/**
 * Resolves with the options to share with, or with nothing if the owner has thought better of it.
 * @param {ShareOptions} options
 * @returns {Promise<ShareOptions | undefined>}
 */
export async function review(options) {
  /** @type {{ name: string, changes: Changes, from_archive: boolean, notes?: import("./share-notes.js").Note[] }} */
  const { name, changes, from_archive, notes = [] } = await runJob("/games", {}, { ...options, dry_run: true });
  /** @type {Set<string>} */
  const turned = new Set();
  const same = changes.added.count + changes.changed.count + changes.removed.count === 0;
  const hasLinks = notes.some(({ code }) => code === "links_left_out");
  const answer = await openDialog(`What ${name} shares`, (close) => [
    h("p.muted", {}, same ? "The game's files are as they were shared." : from_archive ? "An archive is shared whole." : "Only the files with a tick leave this PC. Your choice is remembered."),
    ...KINDS.map((kind) => kindView(kind, changes[kind.key], from_archive ? undefined : turned)),
    h("footer", {},
      button("Cancel", { onclick: () => close() }),
      hasLinks && button("Show the linked files too", { onclick: () => close("links") }),
      button("Share", { class: "primary", icon: "upload", autofocus: true, onclick: () => close("share") }),
    ),
  ]);
  if (!answer) return undefined;
  const chosen = reviewedOptions(options, changes, turned);
  return answer === "links" ? review({ ...chosen, follow_links: true }) : chosen;
}
