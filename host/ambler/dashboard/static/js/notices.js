// What the page tells its user, on the screen and through a screen reader.

import { element, setText } from "./dom.js";

const NOTICE_MS = 8000;

const notice = document.querySelector("#notice");
let timer;

function show(text, className) {
  clearTimeout(timer);
  notice.className = className;
  notice.replaceChildren(element("p", {}, text), element("button", { onclick: dismiss }, "Close"));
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

/** Shows a banner for a fault that is still going on. An empty text clears it. */
export function trouble(text) {
  setText(document.querySelector("#trouble"), text);
}

/** Has a screen reader say the text, without showing it. */
export function announce(text) {
  document.querySelector("#announcer").textContent = text;
}
