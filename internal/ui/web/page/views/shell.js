// What surrounds every view: the top bar, notices, and the strip of the running download.

import { GAME } from "../cycles/session.js";
import { h } from "../lib/dom.js";
import { avatar, emptyState } from "../parts/controls.js";
import { dialogViews } from "../parts/dialog.js";
import { icon } from "../parts/icons.js";
import { progressBar, summary } from "../parts/progress.js";
import { toastsView } from "../parts/toasts.js";
import { gameName, route, state } from "../state.js";
import { callNotice, chatView, unreadCount } from "./chat.js";
import { cyclesView } from "./cycles.js";
import { doctorView, warningStrip } from "./doctor.js";
import { gameView } from "./game.js";
import { libraryView } from "./library.js";
import { obstacleNotices } from "./obstacles.js";
import { partyView } from "./party.js";
import { openSettings } from "./settings.js";
import { transfersView } from "./transfers.js";

/** @type {Record<string, (status: Status, games: Game[]) => import("../lib/dom.js").Child[]>} */
const VIEWS = { library: libraryView, game: () => gameView(route().argument), transfers: transfersView, party: partyView, chat: chatView, cycles: cyclesView, doctor: doctorView };

export function shell() {
  const { status, games, connection } = state;
  const view = Object.hasOwn(VIEWS, route().view) ? route().view : "library";
  const ready = status && games && connection !== "locked";
  return [
    topBar(view, ready ? status : undefined),
    h("main", { class: `view-${view}`, key: view, tabindex: -1 },
      ready && connection === "offline" && offlineNotice(),
      ready && connection === "online" && view !== "doctor" && view !== "cycles" && obstacleNotices(status),
      ...(ready ? VIEWS[view](status, [...games.values()]) : [waitingView()]),
    ),
    h("div.bottom", {},
      ready && view !== "chat" && view !== "cycles" && callNotice(status),
      toastsView(),
      ready && connection === "online" && view !== "doctor" && view !== "cycles" && warningStrip(status),
      ready && view !== "transfers" && view !== "cycles" && dock(),
    ),
    dialogViews(),
  ];
}

/** @param {string} view @param {Status | undefined} status */
function topBar(view, status) {
  /** @param {string} name @param {import("../parts/icons.js").IconName} symbol @param {string} label @param {number} [tally] */
  function tab(name, symbol, label, tally) {
    const current = name === view || (name === "library" && view === "game");
    return h("a", { href: `#/${name}`, "aria-current": current && "page" },
      icon(symbol), h("span", {}, label), !!tally && h("span.count", { class: `count-${name}` }, tally));
  }
  return h("header.top", {},
    h("a.brand", { href: "#/library" }, h("img", { src: "icon.svg", alt: "" }), "lanspread"),
    status && h("nav", { "aria-label": "Views" },
      tab("library", "library", "Library"),
      tab("transfers", "download", "Transfers", state.operations.size),
      tab("party", "party", "Party", state.peers.length && state.peers.length + 1),
      tab("chat", "chat", "Chat", view === "chat" ? 0 : unreadCount(status)),
      tab("cycles", "cycles", "Light cycles", state.matches.filter((match) => match.game === GAME && !match.started).length),
      tab("doctor", "doctor", "Doctor", status.warnings.length),
    ),
    status && h("button.me", { type: "button", title: "Settings", "aria-label": `Settings of ${status.name}`, onclick: () => openSettings(status) },
      avatar(status.name), h("bdi", {}, status.name)),
  );
}

function offlineNotice() {
  return h("div.notice.offline", { role: "alert" }, icon("warning"),
    h("div.grow", {}, h("strong", {}, "lanspread is not running."), h("span", {}, "Start it again. This page goes on by itself, and so do your downloads.")));
}

function waitingView() {
  if (state.connection === "offline") return offlineNotice();
  return state.connection === "locked" && emptyState("lock", "This page needs its own link",
    h("p", {}, "So that nobody else can drive lanspread on this PC, the address alone does not open it."),
    h("p", {}, "Double-click lanspread again, or open the link that ", h("code", {}, "lanspread status"), " shows."));
}

function dock() {
  const [operation, ...others] = state.operations.values();
  return operation && h("a.dock", { href: "#/transfers" },
    icon("download"),
    h("strong", {}, gameName(operation.game)),
    others.length > 0 && h("span.count", {}, `+${others.length}`),
    progressBar(operation),
    h("span.muted", {}, summary(operation)),
  );
}
