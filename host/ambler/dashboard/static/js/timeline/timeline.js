// A recording's signal, gaps, marks, labels and predictions on one time axis.

import { get } from "../api.js";
import { Chart } from "../chart.js";
import { named } from "../classes.js";
import { element, fill } from "../dom.js";
import { duration, moment } from "../format.js";
import { drawShapes, drawSpans, instant, isProposed } from "./lanes.js";
import { navigate } from "./navigation.js";
import { clamp, Viewport } from "./viewport.js";

const SENSORS = { accel: "Acceleration, g", gyro: "Rotation, rad/s", mag: "Magnetic field, µT" };

/** Wraps `task` so that runs never overlap. Calls made during a run become one more run. */
function coalesced(task) {
  let [running, again] = [false, false];
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await task();
      }
    } finally {
      running = false;
    }
  };
}

const legendEntry = (kind, text) =>
  element("span", { className: "named" }, element("span", { className: `swatch ${kind}` }), text);

export class Timeline {
  #recording;
  #chart;
  #signal = { columns: [[], [], [], []], gaps: [], marks: [] };
  #predictions = null;
  #shown = { labels: [] };

  constructor(root, recording, { query, signal, editable = false }) {
    this.#recording = recording;
    this.editable = editable;
    this.parts = fill(root, "timeline");
    this.viewport = new Viewport(recording);
    const { chart, sensor, stage } = this.parts;
    stage.classList.toggle("editable", editable);
    sensor.append(...recording.sensors.map((name) => new Option(SENSORS[name], name)));
    sensor.hidden = !recording.sensors.length;
    this.#chart = new Chart(chart, { height: innerWidth < 600 ? 210 : 280, signal });

    const ask = (what, more) => {
      const { start, end } = this.viewport;
      return get(`recordings/${recording.id}/${what}`, { start, end, ...more }, signal);
    };
    // A long recording takes a while to recognise, and that must not hold up its signal.
    let drawn;
    this.firstDrawn = new Promise((resolve) => (drawn = resolve));
    const fetchSignal = coalesced(async () => {
      this.#signal = await ask("signal", { sensor: sensor.value || "accel" });
      stage.dataset.detail = this.#signal.exact ? "samples" : "peaks";
      this.#drawSignal();
      drawn();
    });
    const fetchPredictions = coalesced(async () => {
      await this.firstDrawn;
      this.#predictions = (await ask("predictions")).spans;
      this.#drawLanes();
    });
    sensor.onchange = fetchSignal;
    this.viewport.addEventListener("change", () => {
      this.#drawSignal();
      fetchSignal();
      fetchPredictions();
    });
    addEventListener("resize", () => this.#drawLanes(), { signal });
    navigate(this);
    this.viewport.set(
      Number(query.get("start")) || 0,
      Number(query.get("end")) || this.viewport.total,
    );
  }

  /** The moment under a pointer. */
  timeAt({ clientX }) {
    const { left, width } = this.parts.overlay.getBoundingClientRect();
    return this.viewport.start + clamp((clientX - left) / width, 0, 1) * this.viewport.width;
  }

  get pixelSeconds() {
    return this.viewport.width / this.parts.overlay.clientWidth;
  }

  /** The time that zooming by key or button holds still: the cursor's, if it is in view. */
  get anchor() {
    const { cursor } = this.#shown;
    return cursor >= this.viewport.start && cursor <= this.viewport.end ? cursor : undefined;
  }

  /** Changes any of `labels`, the `chosen` label, the `selection` and the `cursor`. */
  show(changes) {
    Object.assign(this.#shown, changes);
    this.#drawLanes();
  }

  #drawSignal() {
    const { parts, viewport } = this;
    const { columns, gaps, marks } = this.#signal;
    this.#chart.show(columns, viewport.start, viewport.end);
    drawShapes(parts.gaps, "gap", gaps, viewport);
    drawShapes(parts.marks, "mark", marks.map(instant), viewport);
    const began = this.#recording.start_utc;
    const from = began === null ? "" : ` from ${moment(began + viewport.start, "medium")}`;
    parts.extent.textContent = duration(viewport.width) + from;
    this.#drawLanes();
  }

  #drawLanes() {
    const { parts, viewport } = this;
    const { labels, chosen, selection, cursor } = this.#shown;
    drawSpans(parts.labels, labels, viewport, { chosen, grips: this.editable });
    if (this.#predictions) drawSpans(parts.predictions, this.#predictions, viewport);
    else parts.predictions.replaceChildren(element("p", {}, "Recognising…"));
    const cursors = cursor === undefined ? [] : [instant(cursor)];
    drawShapes(
      parts.selection,
      selection ? "selection" : "cursor",
      selection ? [selection] : cursors,
      viewport,
    );

    const seen = [...labels, ...(this.#predictions ?? [])].filter((span) => viewport.shows(span));
    const entries = [
      ...[...new Set(seen.map((span) => span.activity))].map(named),
      seen.some(isProposed) && legendEntry("proposed", "proposed by the model"),
      this.#signal.gaps.length && legendEntry("missing", "gap"),
      this.#signal.marks.length && element("span", {}, "▼ button mark"),
    ];
    parts.legend.replaceChildren(...entries.filter(Boolean));
  }
}
