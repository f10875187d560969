// Builds the page. Strings only ever become text nodes: the server's policy forbids HTML strings.

/** An element with these properties and children. `style` may hold custom properties. */
export function element(tag, { style = {}, dataset = {}, ...properties } = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const [name, value] of Object.entries(style)) made.style.setProperty(name, value);
  Object.assign(made.dataset, dataset);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

/** Fills `root` from a template, and returns its parts by their data-ref names. */
export function fill(root, name) {
  root.replaceChildren(document.querySelector(`#${name}-template`).content.cloneNode(true));
  const parts = [...root.querySelectorAll("[data-ref]")];
  return Object.fromEntries(parts.map((part) => [part.dataset.ref, part]));
}

/** Sets an element's text only if it differs, so that a screen reader does not read it again. */
export function setText(part, text) {
  if (part.textContent !== text) part.textContent = text;
}

/** Wraps an action so that it is ignored while an earlier call of it is still under way. */
export function oneAtATime(action) {
  let busy = false;
  return async (...values) => {
    if (busy) return;
    busy = true;
    try {
      await action(...values);
    } finally {
      busy = false;
    }
  };
}

/**
 * Makes a double click on a `data-once` button act once. Its second click is dropped wherever it
 * lands, since the first may have put another button in that place.
 */
export function dropSecondClicks() {
  let once = false;
  const onClick = (event) => {
    if (event.detail === 1) once = Boolean(event.target.closest("[data-once]"));
    if (event.detail < 2 || !once) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", onClick, { capture: true });
}

/** A table's head. Columns from index `firstNumber` on are aligned as numbers. */
export function headerRow(names, firstNumber = names.length) {
  const cells = names.map((name, column) =>
    element("th", { scope: "col", className: column >= firstNumber ? "number" : "" }, name),
  );
  return element("thead", {}, element("tr", {}, ...cells));
}

/** The present value of one of the colours in page.css. */
export function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
