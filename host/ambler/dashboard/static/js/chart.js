// Three axes of a sensor against time.

import { plot } from "../../plotting/plot.js";
import { element, themeColour } from "./dom.js";
import { elapsed } from "./format.js";

// timeline.css repeats these margins, so that its lanes line up with the chart.
const MARGINS_PX = { left: 52, right: 8, top: 8, bottom: 28 };
const TICK_STEPS_S = [
  0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800,
  3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800, 2419200,
];
const LEAST_RANGE = 0.05;
const AXES = ["x", "y", "z"];
const DOTS_FROM_PX_A_SAMPLE = 9;

function valueRange(low, high) {
  if (low === null) return [-1, 1];
  const margin = Math.max(0.06 * (high - low), LEAST_RANGE);
  return [low - margin, high + margin];
}

export class Chart {
  #canvas;
  #valueRange;
  #columns = [[], [], [], []];
  #timeRange = [0, 1];

  /** `range` may replace the rule that fits the vertical axis to the lowest and highest value. */
  constructor(root, { height, signal, range = valueRange }) {
    const style = { display: "block", width: "100%", height: `${height}px`, contain: "size" };
    this.#canvas = root.appendChild(element("canvas", { style }));
    this.#valueRange = range;
    const resizing = new ResizeObserver(() => this.#draw());
    resizing.observe(this.#canvas);
    const theme = matchMedia("(prefers-color-scheme: dark)");
    theme.addEventListener("change", () => this.#draw(), { signal });
    signal.addEventListener("abort", () => resizing.disconnect());
  }

  /**
   * Draws `columns` from time `start` to `end`. They are time, x, y and z, with null in a gap.
   * Three more columns give each axis a lower edge, and it is then drawn as a band.
   */
  show(columns, start, end) {
    [this.#columns, this.#timeRange] = [columns, [start, end]];
    this.#draw();
  }

  #draw() {
    const [[times, ...values], [start, end]] = [this.#columns, this.#timeRange];
    const inView = (value, row) => value !== null && times[row] >= start && times[row] <= end;
    const seen = values.flatMap((column) => column.filter(inView));
    const extremes = seen.length ? [Math.min(...seen), Math.max(...seen)] : [null, null];
    const period = (times.at(-1) - times[0]) / (times.length - 1);
    const samplePx = (this.#canvas.clientWidth * period) / (end - start);
    plot(this.#canvas, {
      x: {
        values: times,
        range: this.#timeRange,
        steps: TICK_STEPS_S,
        spacePx: 84,
        label: (time, digits) => (time < 0 ? "" : elapsed(time, digits)),
      },
      y: {
        range: this.#valueRange(...extremes),
        spacePx: 30,
        label: (value, digits) => value.toFixed(digits),
      },
      series: AXES.map((axis, index) => ({
        colour: themeColour(axis),
        values: values[index],
        lows: values[AXES.length + index],
      })),
      margins: MARGINS_PX,
      colours: { text: themeColour("muted"), grid: themeColour("line") },
      dots: values.length === AXES.length && samplePx > DOTS_FROM_PX_A_SAMPLE,
    });
  }
}
