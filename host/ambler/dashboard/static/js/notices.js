// What the page tells its user, on the screen and through a screen reader.

import { element, setText } from "./dom.js";

const NOTICE_MS = 8000;

const notice = document.querySelector("#notice");
let timer;

function show(text, className, ...buttons) {
  clearTimeout(timer);
  notice.className = className;
  const close = element("button", { onclick: dismiss }, "Close");
  notice.replaceChildren(element("p", {}, text), ...buttons, close);
}

export function dismiss() {
  notice.replaceChildren();
}

/** Shows a notice that closes by itself. */
export function tell(text) {
  show(text, "");
  timer = setTimeout(dismiss, NOTICE_MS);
}

/** Shows an error that stays until the user closes it. */
export function fail(text) {
  show(text, "error");
}

/** Shows a warning that stays, with a button that calls `undo`. */
export function offerUndo(text, undo) {
  show(text, "error", element("button", { dataset: { once: "" }, onclick: undo }, "Undo"));
}

/** Shows a banner about edits that are not saved, in every view. An empty text clears it. */
export function unsaved(text) {
  setText(document.querySelector("#unsaved"), text);
}

/** Shows a banner for a fault that is still going on. An empty text clears it. */
export function trouble(text) {
  setText(document.querySelector("#trouble"), text);
}

/** Has a screen reader say the text, without showing it. */
export function announce(text) {
  document.querySelector("#announcer").textContent = text;
}
