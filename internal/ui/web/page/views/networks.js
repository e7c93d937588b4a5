// The networks on which this PC shares.

import { call } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { dotted } from "../lib/format.js";
import { button } from "../parts/controls.js";
import { toastError } from "../parts/toasts.js";
import { redraw, state } from "../state.js";

/** @param {"allow" | "forget"} verb @param {string} id */
async function change(verb, id) {
  try {
    await call("POST", `/networks/${verb}`, {}, { names: [id] });
    state.status = await call("GET", "/status");
  } catch (error) {
    toastError("Networks", error);
  }
  redraw();
}

/** @param {string} id @param {string} [look] */
export const allowButton = (id, look) => button("Share on this network", { class: look, onclick: () => change("allow", id) });

/** @param {Network} network */
function standing({ present, allowed, kind }) {
  if (!present) return "Allowed, not connected";
  if (allowed) return "Sharing";
  return dotted("Quiet", kind === "vpn" && "a VPN", kind === "virtual" && "inside this PC");
}

/** @param {Status} status */
export function networksPanel({ networks }) {
  return networks.length > 0 && h("section.panel.networks", {},
    h("h2", {}, "Networks"),
    h("ul.rows", {}, networks.map((network) => h("li", { key: network.id },
      h("div.grow", {}, h("strong", {}, network.adapter), h("span.muted", {}, dotted(network.subnet, standing(network)))),
      network.allowed ? button("Forget", { onclick: () => change("forget", network.id) }) : allowButton(network.id),
    ))),
  );
}
