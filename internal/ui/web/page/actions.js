// What the buttons of a game do.

import { ApiError, call, gamePath, runJob } from "./lib/api.js";
import { bytes, count } from "./lib/format.js";
import { confirm } from "./parts/dialog.js";
import { pickProgram } from "./parts/program.js";
import { toast, toastError } from "./parts/toasts.js";
import { playPastSetup } from "./parts/windows.js";
import { gameName, redraw, state } from "./state.js";

/** The games with a request under way, whose buttons must not be pressed twice. @type {Set<string>} */
export const pending = new Set();

/** In the page, a download waits for a source until it is cancelled, and says so meanwhile. */
const PATIENT = { wait: "-1s" };

/**
 * @param {string} id
 * @param {string} verb
 * @param {import("./lib/api.js").Query} [query]
 */
async function work(id, verb, query) {
  pending.add(id);
  redraw();
  try {
    return await runJob(gamePath(id, verb), query);
  } finally {
    pending.delete(id);
    redraw();
  }
}

/** Makes an action that shows how it ended. @param {(id: string, manifest?: string) => Promise<string | void>} act */
function action(act) {
  return (/** @type {string} */ id, /** @type {string} */ manifest = "") =>
    act(id, manifest).then(
      (news) => news && toast(news),
      (error) => toastError(gameName(id), error),
    );
}

export const get = action(async (id, manifest = "") => {
  toBePlayed.delete(id);
  const result = await work(id, "get", { ...PATIENT, manifest });
  return `${gameName(id)} is downloaded.${result.set_aside ? ` Files that were in the way are now in ${result.set_aside}.` : ""}`;
});

export const install = action(async (id) => {
  await work(id, "install", PATIENT);
  return `${gameName(id)} is ready to play.`;
});

/** Downloads the newest version, or the one named, and installs it over the old. */
export const update = action(async (id, manifest = "") => {
  await work(id, "install", { ...PATIENT, manifest, update: true });
  return `${gameName(id)} is updated, and your saves are kept.`;
});

/**
 * The manifest that consent is for. A game that is only installed shows a peer's, which is not of what would run.
 * @param {string} id
 */
function editionToPlay(id) {
  const game = state.games?.get(id);
  return !game || (game.installed && !game.downloaded) ? "" : game.manifest;
}

/** @param {string} id @param {string} quote What the node says would run. */
function askConsent(id, quote) {
  const text = "A game is a program, and can do all that you can on this PC. Start it only if you trust where it came from.";
  return confirm({ title: `Start ${gameName(id)}?`, text, quote, yes: "Start" });
}

/**
 * Gets, installs and starts an edition of a game in a match, which goes on in a window of its own.
 * @param {string} id
 * @param {string} edition Empty for the one that would be played anyway.
 * @param {import("./lib/api.js").Query} match
 */
export async function enterMatch(id, edition, match) {
  const agreed = edition || editionToPlay(id);
  const query = { ...PATIENT, ...match, manifest: edition, ask_first: true, agreed };
  const enter = (/** @type {boolean} */ agree) => playPastSetup(id, "", (setup) => work(id, "match", { ...query, agree, setup }).then(() => ({})));
  try {
    await enter(false).catch(async (error) => {
      if (!(error instanceof ApiError && error.code === "consent")) throw error;
      if (await askConsent(id, error.message)) await enter(true);
    });
  } catch (error) {
    toastError(gameName(id), error);
  }
}

/** The games whose download was begun by Play, so that Resume leads there too. @type {Set<string>} */
const toBePlayed = new Set();

/**
 * Gets, installs and starts a game, and asks the user whatever the node wants to know.
 * @param {string} id
 * @param {{ server?: boolean, setup?: string, run?: string }} choices
 */
async function start(id, { setup = "", ...choices }) {
  const query = { ...PATIENT, ...choices, ask_first: true, agree: false, agreed: editionToPlay(id) };
  if (!choices.server) toBePlayed.add(id);
  for (;;) {
    try {
      return await playPastSetup(id, setup, (setup) => work(id, "play", { ...query, setup }));
    } catch (error) {
      if (!(error instanceof ApiError && ["consent", "program"].includes(error.code))) throw error;
      if (error.code === "program") {
        query.run = await pickProgram(id);
        if (!query.run) return "";
        continue;
      }
      // The consent is for the edition that is asked about, even if another arrives while the dialog is open.
      query.agreed = editionToPlay(id);
      if (!(await askConsent(id, error.message))) return "";
      query.agree = true;
    }
  }
}

export const play = action((id) => start(id, {}));
export const playServer = action((id) => start(id, { server: true }));
export const setUpAgain = action((id) => start(id, { setup: "again" }));
export const resume = (/** @type {string} */ id) => (toBePlayed.has(id) ? play(id) : get(id));

export const playAnother = action(async (id) => {
  const run = await pickProgram(id);
  return run && start(id, { run });
});

export const verify = action(async (id) => {
  const result = await work(id, "verify");
  if (!result.ok) throw new Error(`${count(result.damaged_files.length, "file")} damaged. Repair fetches just the damaged parts.`);
  return `${gameName(id)} is whole.`;
});

export const repair = action(async (id) => {
  const result = await work(id, "verify", { repair: true });
  return `${gameName(id)} is repaired, with ${bytes(result.fetched_bytes)} fetched.`;
});

export const uninstall = action(async (id) => {
  const text = "Your saves and settings are kept, and come back when you install it again.";
  if (!(await confirm({ title: `Uninstall ${gameName(id)}?`, text, yes: "Uninstall", danger: true }))) return "";
  await work(id, "uninstall");
  return `${gameName(id)} is uninstalled.`;
});

export const remove = action(async (id) => {
  const name = gameName(id);
  const origin = state.games?.get(id)?.origin;
  const text = origin
    ? `This PC stops sharing it. Your folder ${origin} stays as it is.`
    : "This deletes the download from this PC. You can get it again only while another PC has it.";
  if (!(await confirm({ title: `Remove ${name}?`, text, yes: "Remove", danger: true }))) return "";
  await work(id, "remove");
  return `${name} is removed.`;
});

export const free = action(async (id) => {
  const text = "This deletes the package that it was installed from. You can still play it, but this PC stops sharing it.";
  if (!(await confirm({ title: `Free up the space of ${gameName(id)}?`, text, yes: "Free up space" }))) return "";
  const result = await work(id, "free");
  return `${bytes(result.freed_bytes)} freed. ${gameName(id)} stays playable.`;
});

export const pause = action(async (id) => void (await call("POST", gamePath(id, "pause"))));
export const openFolder = action(async (id) => void (await call("POST", gamePath(id, "open"))));

export const cancel = action(async (id) => {
  const text = "What has arrived so far is deleted. A paused download keeps it.";
  if (await confirm({ title: `Cancel the download of ${gameName(id)}?`, text, yes: "Cancel download", no: "Keep", danger: true })) {
    await call("POST", gamePath(id, "cancel"));
  }
});
