// Turns pointer gestures and keys into the editor's commands.

import { classOf } from "../classes.js";
import { between, onDrag } from "../timeline/navigation.js";
import { labelAt, paint, without } from "./spans.js";

const SNAP_PX = 6;

/** Snaps a time to a nearby end of a label or of the recording, so that labels can meet exactly. */
function snapped(time, labels, timeline) {
  const edges = [
    0,
    timeline.viewport.total,
    ...labels.flatMap((each) => [each.start_s, each.end_s]),
  ];
  const distance = (edge) => Math.abs(edge - time);
  const nearest = edges.reduce((best, edge) => (distance(edge) < distance(best) ? edge : best));
  return distance(nearest) <= SNAP_PX * timeline.pixelSeconds ? nearest : time;
}

/** The handlers for a drag that selects a stretch of time. */
function selecting(editor, timeline, from) {
  const { labels } = editor.sheet;
  const anchor = snapped(from, labels, timeline);
  const move = (time) => {
    const cursor = snapped(time, labels, timeline);
    editor.point({ cursor, selection: cursor === anchor ? null : between(anchor, cursor) });
  };
  return {
    move,
    drop: move,
    click: () => editor.point({ cursor: from, chosen: labelAt(labels, from) }),
    cancel: () => editor.point({}),
  };
}

/** The handlers for a drag that moves a whole label, or just its `edge`. */
function moving(editor, timeline, from, label, edge) {
  const others = without(editor.sheet.labels, label);
  const times = (time) =>
    edge
      ? between(label[edge === "end_s" ? "start_s" : "end_s"], snapped(time, others, timeline))
      : editor.shifted(time - from);
  // The label is gone if newer ones arrived from another tab during the drag.
  const whileHeld = (action) => (time) => editor.chosen === label && action(times(time));
  editor.point({ cursor: from, chosen: label });
  return {
    move: whileHeld((moved) => {
      const chosen = { ...label, ...moved };
      timeline.show({ labels: paint(others, chosen), chosen });
    }),
    drop: whileHeld((moved) => editor.retime(moved)),
    cancel: () => editor.point({}),
  };
}

export function followPointer(editor, timeline) {
  onDrag(timeline, ({ target }, from) => {
    const label = timeline.parts.labels.contains(target) && labelAt(editor.sheet.labels, from);
    return label
      ? moving(editor, timeline, from, label, target.dataset.edge)
      : selecting(editor, timeline, from);
  });
}

export function followKeys(editor, timeline, signal) {
  const command = (name) => () => editor.run(name);
  const history = (event) => editor.run(event.shiftKey ? "redo" : "undo");
  const withControl = { z: history, y: command("redo") };
  const onStage = {
    arrowleft: (event) => editor.step(-1, event.shiftKey),
    arrowright: (event) => editor.step(1, event.shiftKey),
  };
  const anywhere = {
    s: command("split"),
    g: command("splitRepeats"),
    delete: command("remove"),
    backspace: command("remove"),
    a: command("accept"),
    p: command("propose"),
    n: command("doubt"),
    z: history,
    "[": () => editor.chooseNeighbour(-1),
    "]": () => editor.chooseNeighbour(1),
    ",": () => editor.nudge(-1),
    ".": () => editor.nudge(1),
    escape: () => editor.point({}),
  };

  function actionFor(event) {
    const key = event.key.toLowerCase();
    // AltGr, which many layouts need for brackets, reports itself as Control and Alt together.
    const plain = event.ctrlKey === event.altKey && !event.metaKey;
    if (!plain) return !event.altKey && withControl[key];
    if (classOf(key)) return () => editor.assign(classOf(key));
    return anywhere[key] ?? (event.target === timeline.parts.stage && onStage[key]);
  }

  const onKey = (event) => {
    const action = !event.target.closest("input, select, dialog") && actionFor(event);
    if (!action) return;
    event.preventDefault();
    action(event);
  };
  addEventListener("keydown", onKey, { signal });
}
