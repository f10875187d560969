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
