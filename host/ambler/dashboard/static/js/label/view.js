// The Label view, in which the user says what the wearer was doing.

import { send } from "../api.js";
import {
  classes,
  details,
  gestureLabel,
  isGesture,
  keyOf,
  loadClasses,
  loadDetails,
  named,
  offerGesture,
  parents,
  spelled,
} from "../classes.js";
import { element, headerRow, setText } from "../dom.js";
import { count, duration, elapsed, stretch } from "../format.js";
import { fail, tell } from "../notices.js";
import { chooseRecording } from "../recordings/choice.js";
import { isProposed } from "../timeline/lanes.js";
import { Timeline } from "../timeline/timeline.js";
import { classesCard } from "./classes.js";
import { describe, Editor } from "./editor.js";
import { followKeys, followPointer } from "./input.js";
import { Sheet } from "./sheet.js";

const MOST_ROWS = 100;
const STATES = { saved: "✓ Saved", saving: "Saving…", unsaved: "Not saved" };

function hint({ selection, chosen }) {
  if (selection)
    return `${stretch(selection)}. ${selection.guess ?? ""} Press a class's key to label it.`;
  if (isProposed(chosen))
    return `${describe(chosen)}. Accept it, or correct it with a class's key.`;
  if (chosen && isGesture(chosen.activity))
    return `${describe(chosen)}. If it holds several repeats, press G to give each its own label.`;
  if (chosen) return `${describe(chosen)}. Drag it or its ends; a class's key changes it.`;
  return "Drag across the signal, or hold Shift and use the arrows. Then press a class's key.";
}

function drawClasses(parts, editor) {
  const button = (name) =>
    element(
      "button",
      { onclick: () => editor.assign(name), ariaKeyShortcuts: keyOf(name) ?? null },
      named(name),
      keyOf(name) && element("kbd", {}, keyOf(name).toUpperCase()),
    );
  parts.classes.replaceChildren(...classes.map(button));
  const options = parents.map((name) => new Option(name, name));
  parts.newClass.elements.parent.replaceChildren(...options, new Option("gesture", ""));
}

function drawList(parts, editor, stage) {
  const inView = editor.sheet.labels.filter((label) => editor.viewport.shows(label));
  const row = (label) => {
    const onclick = () => {
      stage.focus();
      editor.choose(label);
    };
    const figures = [
      elapsed(label.start_s),
      elapsed(label.end_s),
      duration(label.end_s - label.start_s),
    ];
    return element(
      "tr",
      { className: label === editor.chosen ? "chosen" : "" },
      element(
        "th",
        { scope: "row" },
        element(
          "div",
          { className: "row" },
          element("button", { onclick }, named(label.activity)),
          isProposed(label) && element("span", { className: "badge" }, "proposed"),
        ),
      ),
      ...figures.map((text) => element("td", { className: "number" }, text)),
    );
  };
  parts.list.hidden = !inView.length;
  parts.list.replaceChildren(
    headerRow(["Class", "Start", "End", "Length"], 1),
    element("tbody", {}, ...inView.slice(0, MOST_ROWS).map(row)),
  );
  const more = inView.length - MOST_ROWS;
  const note = more > 0 ? `Zoom in to list the other ${count(more)}.` : "";
  parts.listNote.textContent = inView.length
    ? note
    : "None yet. Drag a span, or let the model propose some.";
}

function wireForms(parts, editor, stage, refreshClasses) {
  const { start, end } = parts.times.elements;
  const typed = () => ({
    start_s: start.valueAsNumber,
    end_s: Math.min(end.valueAsNumber, editor.viewport.total),
  });
  const explain = () => {
    const effect = editor.wouldRetime(typed())
      ? `Set moves the chosen label, ${describe(editor.chosen)}.`
      : "Set selects this time. Then choose its class.";
    setText(parts.timesNote, effect);
  };
  let shown;
  editor.addEventListener("change", () => {
    if (editor.target === shown) return;
    shown = editor.target;
    [start.value, end.value] = shown
      ? [shown.start_s.toFixed(2), shown.end_s.toFixed(2)]
      : ["", ""];
  });
  editor.addEventListener("change", explain);
  parts.times.oninput = explain;
  explain();
  parts.times.onsubmit = (event) => {
    event.preventDefault();
    const { total } = editor.viewport;
    const times = typed();
    if (times.start_s >= times.end_s) {
      return fail(
        `The start must come before the end, within the recording's ${total.toFixed(2)} s.`,
      );
    }
    if (editor.wouldRetime(times)) editor.retime(times);
    else editor.point({ cursor: times.end_s, selection: times });
    editor.viewport.reveal(editor.cursor);
    stage.focus();
  };
  parts.newClass.onsubmit = async (event) => {
    event.preventDefault();
    const { activity, parent } = Object.fromEntries(new FormData(parts.newClass));
    const name = await spelled(parent ? activity : gestureLabel(activity));
    if (!name) return;
    const placed = details.some((each) => each.name === name && (each.parent || isGesture(name)));
    if (isGesture(name)) offerGesture(name);
    else if (!placed) await send("POST", "classes", { activity: name, parent });
    await refreshClasses();
    parts.newClass.reset();
    stage.focus();
    const key = keyOf(name) ? ` Its key is ${keyOf(name).toUpperCase()}.` : "";
    tell(placed ? `There is already a class called ${name}.${key}` : `Added ${name}.${key}`);
  };
}

export async function showLabel(parts, { id, query, signal }) {
  const { recordings, recording } = await chooseRecording(id, signal);
  parts.empty.hidden = Boolean(recording);
  if (!recording) return;
  const sheet = await Sheet.open(recording, signal);
  parts.chooser.hidden = parts.editor.hidden = false;
  const option = (each) => new Option(each.name, each.id, false, each === recording);
  parts.recording.append(...recordings.map(option));
  parts.recording.onchange = () => (location.hash = `#/label/${parts.recording.value}`);

  const timeline = new Timeline(parts.timeline, recording, { query, signal, editable: true });
  const { stage } = timeline.parts;
  const editor = new Editor(sheet, timeline.viewport);
  const tools = parts.editor.querySelectorAll("[data-action]");
  for (const tool of tools) tool.onclick = () => editor.run(tool.dataset.action);
  followPointer(editor, timeline);
  followKeys(editor, timeline, signal);
  const list = classesCard(async (change) => {
    await loadDetails(signal);
    return sheet.changeOnServer(change);
  });
  parts.newClass.closest(".card").after(list.card);
  const refreshClasses = async () => {
    await loadClasses(signal);
    drawClasses(parts, editor);
    list.draw();
    draw();
  };
  sheet.addEventListener("replaced", refreshClasses);
  sheet.addEventListener("saved", () => loadDetails(signal).then(list.draw));
  wireForms(parts, editor, stage, refreshClasses);
  drawClasses(parts, editor);
  list.draw();

  const draw = () => {
    const { cursor, selection, chosen } = editor;
    timeline.show({ labels: sheet.labels, cursor, selection, chosen });
    setText(parts.hint, hint(editor));
    setText(parts.saved, STATES[sheet.state]);
    parts.saved.classList.toggle("warn", sheet.state === "unsaved");
    // Setting `disabled` instead would throw the keyboard's focus off a button that was just used.
    for (const tool of tools) tool.ariaDisabled = String(!editor.can(tool.dataset.action));
    drawList(parts, editor, stage);
  };
  editor.addEventListener("change", draw);
  timeline.viewport.addEventListener("change", draw);
  draw();
}
