// The label editor: its cursor and selection, and the commands that act on them. Fires "change".

import { isGesture } from "../classes.js";
import { percent, plural, stretch } from "../format.js";
import { announce, tell } from "../notices.js";
import { isProposed } from "../timeline/lanes.js";
import { between } from "../timeline/navigation.js";
import { clamp } from "../timeline/viewport.js";
import { accept, erase, labelAt, overlap, paint, split, without } from "./spans.js";

const STEPS_IN_VIEW = 40; // An arrow key crosses the view in this many presses.
const NUDGES_IN_STEP = 5;
const DOUBT_MARGIN_S = 10;

export const describe = (label) =>
  `${label.activity}, ${stretch(label)}${isProposed(label) ? ", proposed by the model" : ""}`;

export class Editor extends EventTarget {
  cursor = 0;
  /** At most one of these is set: a stretch of time, or one of the sheet's labels. */
  selection = null;
  chosen = null;
  /** Whether the chosen label is chosen only because it has just been made. */
  #justMade = false;
  #anchor = 0;
  #visited = [];

  constructor(sheet, viewport) {
    super();
    this.sheet = sheet;
    this.viewport = viewport;
    this.cursor = viewport.start;
    sheet.addEventListener("change", () => {
      if (!sheet.labels.includes(this.chosen)) this.chosen = null;
      this.dispatchEvent(new Event("change"));
    });
  }

  get target() {
    return this.selection ?? this.chosen;
  }

  get #inView() {
    return { start_s: this.viewport.start, end_s: this.viewport.end };
  }

  /** Whether the command of that name has anything to act on. */
  can(command) {
    const { labels, canUndo, canRedo } = this.sheet;
    const touched = (range) => (range ? labels.filter((each) => overlap(each, range)) : []);
    const conditions = {
      split: () => this.cursor > labelAt(labels, this.cursor)?.start_s,
      splitRepeats: () => touched(this.target).some((each) => isGesture(each.activity)),
      remove: () => touched(this.target).length > 0,
      accept: () => touched(this.target).some(isProposed),
      acceptAll: () => touched(this.#inView).some(isProposed),
      undo: () => canUndo,
      redo: () => canRedo,
    };
    return conditions[command]?.() ?? true;
  }

  run(command) {
    if (this.can(command)) this[command]();
  }

  /** Moves the cursor, and sets or clears the selection and the chosen label. */
  point({ cursor = this.cursor, selection = null, chosen = null, justMade = false }) {
    Object.assign(this, { cursor, selection, chosen });
    this.#justMade = justMade;
    // A selection is extended from the end that the cursor is not at.
    if (!selection) this.#anchor = cursor;
    else this.#anchor = cursor === selection.start_s ? selection.end_s : selection.start_s;
    this.dispatchEvent(new Event("change"));
  }

  #commit(labels, words, chosen = null, justMade = false) {
    this.sheet.edit(labels);
    this.point({ chosen: labels.includes(chosen) ? chosen : null, justMade });
    announce(words);
  }

  assign(activity) {
    if (!this.target) return tell("Drag across the signal first, then choose the class.");
    const { start_s, end_s } = this.target;
    const label = { start_s, end_s, activity, origin: "user" };
    this.#commit(paint(this.sheet.labels, label), `Labelled ${describe(label)}`, label, true);
  }

  /**
   * Whether typed times are new ends for the chosen label. They are a new selection instead if they
   * lie elsewhere, or if the user has just made that label and is going on to the next.
   */
  wouldRetime(times) {
    return Boolean(this.chosen) && !this.#justMade && overlap(this.chosen, times);
  }

  /** Gives the chosen label other times. */
  retime(times) {
    const label = { ...this.chosen, ...times };
    const others = without(this.sheet.labels, this.chosen);
    const labels = paint(others, label);
    if (labels === others) return this.point({ chosen: this.chosen });
    this.cursor = clamp(this.cursor, label.start_s, label.end_s);
    this.#commit(labels, `Moved ${describe(label)}`, label);
  }

  /** The chosen label's times after a move that keeps it inside the recording. */
  shifted(seconds) {
    const { start_s, end_s } = this.chosen;
    const by = clamp(seconds, -start_s, this.viewport.total - end_s);
    return { start_s: start_s + by, end_s: end_s + by };
  }

  /** Moves the chosen label a little. `direction` is -1 or 1. */
  nudge(direction) {
    if (this.chosen)
      this.retime(this.shifted((direction * this.viewport.width) / STEPS_IN_VIEW / NUDGES_IN_STEP));
  }

  /** Moves the cursor by one step. With `extend`, the selection follows it. */
  step(direction, extend) {
    const { viewport } = this;
    const cursor = clamp(
      this.cursor + (direction * viewport.width) / STEPS_IN_VIEW,
      0,
      viewport.total,
    );
    const selecting = extend && Math.abs(cursor - this.#anchor) > 1e-6;
    const selection = selecting ? between(this.#anchor, cursor) : null;
    const chosen = selecting ? null : labelAt(this.sheet.labels, cursor);
    viewport.reveal(cursor);
    this.point({ cursor, selection, chosen });
    announce(
      selection
        ? `Selected ${stretch(selection)}`
        : `${cursor.toFixed(1)} s ${chosen?.activity ?? ""}`,
    );
  }

  choose(label) {
    const cursor = (label.start_s + label.end_s) / 2;
    this.viewport.reveal(cursor);
    this.point({ cursor, chosen: label });
    announce(describe(label));
  }

  chooseNeighbour(direction) {
    const others = without(this.sheet.labels, this.chosen);
    const label =
      direction > 0
        ? others.find((each) => each.end_s > this.cursor)
        : others.findLast((each) => each.start_s < this.cursor);
    if (label) this.choose(label);
  }

  split() {
    const labels = split(this.sheet.labels, labelAt(this.sheet.labels, this.cursor), this.cursor);
    this.#commit(labels, "Split at the cursor", labelAt(labels, this.cursor));
  }

  remove() {
    this.#commit(erase(this.sheet.labels, this.target), `Cleared ${stretch(this.target)}`);
  }

  accept() {
    this.#commit(accept(this.sheet.labels, this.target), `Accepted ${stretch(this.target)}`);
  }

  acceptAll() {
    this.#commit(accept(this.sheet.labels, this.#inView), "Accepted the proposals in view");
  }

  undo() {
    this.sheet.undo();
    announce("Undone");
  }

  redo() {
    this.sheet.redo();
    announce("Redone");
  }

  /** Asks the server for new labels in a stretch. Gives nothing if the labels change meanwhile. */
  async #askForLabels(what, { start_s: start, end_s: end }) {
    const before = this.sheet.labels;
    const answer = await this.sheet.ask(what, { start, end });
    if (this.sheet.labels === before && this.sheet.state === "saved") return answer;
    tell("The labels changed while that was being worked out. Ask it again.");
    return {};
  }

  async splitRepeats() {
    const { labels, repeats } = await this.#askForLabels("repeats", this.target);
    if (!labels) return;
    this.#commit(labels, "");
    tell(`Found ${plural(repeats, "repeat")}. Delete any label that is not one.`);
  }

  async propose() {
    const range = this.selection ?? this.#inView;
    const { labels, proposed } = await this.#askForLabels("proposals", range);
    if (!labels) return;
    if (!proposed) return tell("The model has nothing to propose for the unlabelled time in view.");
    this.#commit(labels, "");
    tell(
      `The model proposed ${plural(proposed, "label")}. Only those that you accept are trained on.`,
    );
  }

  /** Goes to the least certain moment that has no accepted label and has not been shown yet. */
  async doubt() {
    const { doubts } = await this.sheet.ask("doubts");
    if (!doubts.length) return tell("Everything that the model has judged has an accepted label.");
    const fresh = doubts.find((each) => !this.#visited.includes(each.start_s));
    const { start_s, end_s, activity, confidence } = fresh ?? doubts[0];
    this.#visited = [...(fresh ? this.#visited : []), start_s];
    this.viewport.set(start_s - DOUBT_MARGIN_S, end_s + DOUBT_MARGIN_S);
    const guess = `The model says ${activity} here, and is ${percent(confidence)} sure.`;
    this.point({ cursor: end_s, selection: { start_s, end_s, guess } });
    announce(`${stretch(this.selection)}. ${guess}`);
  }
}
