// Finds the view that an address or a key belongs to.

import { VIEWS } from "./views/index.js";

/** The address is #/view or #/view/argument. Any other leads to the first view. */
export function route(address = location.hash) {
  const [, name, argument = ""] = address.split("/");
  const view = VIEWS.find((view) => view.name === name);
  return view ? { view, argument } : { view: VIEWS[0], argument: "" };
}

/** Offers a key to the open view and then to all, and tells whether one took it. @param {KeyboardEvent} event */
export function routeKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return false;
  return !!route().view.keys?.(event) || VIEWS.some((view) => view.keysAnywhere?.(event));
}
