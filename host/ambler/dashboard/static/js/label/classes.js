// The card that lists the workspace's classes, renames and merges them, and undoes that.

import { send } from "../api.js";
import { details, named, notes, spelled, undoable } from "../classes.js";
import { element, headerRow } from "../dom.js";
import { duration, plural } from "../format.js";
import { tell } from "../notices.js";
import { ask } from "../question.js";

const secondsOf = (name) => details.find((each) => each.name === name)?.seconds ?? 0;
const undoableName = () => (undoable?.what.endsWith("merge") ? "merge" : "renaming");

/** Renames, or merges if `to` has labels. Resolves to what the server did, or to nothing. */
async function replace(from, to) {
  if (from === to || !secondsOf(to)) return send("POST", "classes/rename", { from, to });
  const question =
    `Merge “${from}” (${duration(secondsOf(from))}) into “${to}” (${duration(secondsOf(to))}) ` +
    "in every recording?";
  if (!(await ask(question, [["Merge", true]]))) return undefined;
  return { ...(await send("POST", "classes/merge", { from: [from], to })), merged: true };
}

function outcome({ name, replaced, labels, merged, retrain }) {
  const what = merged ? `Merged ${replaced} into ${name}` : `Renamed ${replaced} to ${name}`;
  const model = retrain ? " The model keeps the old name until you train it again." : "";
  return `${what}: ${plural(labels, "label")}.${model}`;
}

/**
 * Builds the card, and returns it with the function that redraws it. `changing` must run the
 * change that it is given, and then bring the view up to date.
 */
export function classesCard(changing) {
  const table = element("table", { className: "list", dataset: { ref: "classList" } });
  const remarks = element("p", { className: "small" });
  const from = element("select", { required: true });
  const to = element("input", { required: true, autocomplete: "off" });
  const choices = element("datalist", { id: "class-choices" });
  to.setAttribute("list", choices.id);
  const undo = element("button", { type: "button", dataset: { once: "" } });
  const form = element(
    "form",
    { className: "row bottom" },
    element("label", {}, "Class", from),
    element("label", {}, "Becomes", to),
    choices,
    element("button", {}, "Rename or merge"),
    undo,
  );
  const card = element(
    "section",
    { className: "card stack tight" },
    element("h2", { style: { margin: 0 } }, "Classes in all recordings"),
    element("div", { className: "scroll" }, table),
    remarks,
    form,
  );

  async function change(old, name) {
    const done = await changing(() => replace(old, name));
    if (!done) return;
    form.reset();
    from.focus();
    tell(outcome(done));
  }

  undo.onclick = async () => {
    const [{ number }, what] = [undoable, undoableName()];
    await changing(() => send("DELETE", `changes/${number}`));
    from.focus();
    tell(`Undid the ${what}.`);
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    const old = from.value;
    const name = await spelled(to.value, old);
    if (name) await change(old, name);
  };

  function row({ name, seconds, recordings, did_you_mean }) {
    const onclick = () => change(name, did_you_mean);
    const offer =
      did_you_mean &&
      seconds > 0 &&
      element(
        "button",
        { className: "warn small", onclick },
        element("u", {}, `Did you mean ${did_you_mean}?`),
      );
    return element(
      "tr",
      {},
      element("th", { scope: "row" }, element("div", { className: "row" }, named(name), offer)),
      ...[duration(seconds), recordings].map((text) =>
        element("td", { className: "number" }, text),
      ),
    );
  }

  function draw() {
    const own = details.filter((each) => each.changeable).sort((a, b) => b.seconds - a.seconds);
    const chosen = from.value;
    table.replaceChildren(
      headerRow(["Class", "Labelled", "Recordings"], 1),
      element("tbody", {}, ...own.map(row)),
    );
    from.replaceChildren(...own.map(({ name }) => new Option(name, name, false, name === chosen)));
    choices.replaceChildren(...details.map(({ name }) => new Option(name, name)));
    table.parentElement.hidden = form.hidden = !own.length;
    undo.hidden = !undoable;
    undo.textContent = `Undo the ${undoableName()}`;
    remarks.textContent = notes.join("\n") || (own.length ? "" : "Nothing is labelled yet.");
    remarks.className = notes.length ? "warn small" : "muted small";
    remarks.hidden = !remarks.textContent;
  }

  return { card, draw };
}
