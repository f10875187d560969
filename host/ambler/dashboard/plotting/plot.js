// Lines and bands over a grid, on a canvas. It knows nothing of sensors or of the page.

const FONT = "12px system-ui, sans-serif";
const LABEL_GAP_PX = 6;
const DOT_RADIUS_PX = 2.5;

/**
 * An axis's ticks, each as its value and the decimals to show. They are multiples of the first of
 * `steps`, or else of a round number, that leaves `spacePx` between them.
 */
function ticks({ range: [low, high], steps, spacePx }, lengthPx) {
  const least = ((high - low) * spacePx) / lengthPx;
  const round = [1, 2, 5, 10].map((lead) => lead * 10 ** Math.floor(Math.log10(least)));
  const step = [...(steps ?? []), ...round].find((each) => each >= least);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  return Array.from({ length }, (_, index) => [(first + index) * step, digits]);
}

/** Splits `values` at each null, and returns the indices of each run. */
function unbroken(values) {
  const runs = [[]];
  values.forEach((value, row) => {
    if (value === null) runs.push([]);
    else runs.at(-1).push(row);
  });
  return runs.filter((run) => run.length);
}

function trace(context, points) {
  context.beginPath();
  for (const point of points) context.lineTo(...point);
}

function drawAxes(context, { x, y, box, toX, toY, colours }) {
  Object.assign(context, { font: FONT, fillStyle: colours.text, strokeStyle: colours.grid });
  const rule = (...ends) => {
    trace(context, ends);
    context.stroke();
  };
  const crisp = (px) => Math.floor(px) + 0.5;
  Object.assign(context, { textAlign: "center", textBaseline: "top" });
  for (const [value, digits] of ticks(x, box.right - box.left)) {
    const [at, label] = [crisp(toX(value)), x.label(value, digits)];
    rule([at, box.top], [at, box.bottom]);
    const fits = at + context.measureText(label).width / 2 < box.right;
    if (fits) context.fillText(label, at, box.bottom + LABEL_GAP_PX);
  }
  Object.assign(context, { textAlign: "right", textBaseline: "middle" });
  for (const [value, digits] of ticks(y, box.bottom - box.top)) {
    const at = crisp(toY(value));
    rule([box.left, at], [box.right, at]);
    context.fillText(y.label(value, digits), box.left - LABEL_GAP_PX, at);
  }
}

function drawSeries(context, { x, toX, toY, dots }, { values, lows, colour }) {
  Object.assign(context, { strokeStyle: colour, fillStyle: colour });
  for (const run of unbroken(values)) {
    const points = (edge) => run.map((row) => [toX(x.values[row]), toY(edge[row])]);
    const edges = lows ? [points(values), points(lows).reverse()] : [points(values)];
    if (lows) {
      trace(context, edges.flat());
      context.globalAlpha = 0.4;
      context.fill();
      context.globalAlpha = 1;
    }
    for (const edge of edges) {
      trace(context, edge);
      context.stroke();
    }
    if (!dots) continue;
    for (const point of edges[0]) {
      context.beginPath();
      context.arc(...point, DOT_RADIUS_PX, 0, 2 * Math.PI);
      context.fill();
    }
  }
}

/**
 * Redraws `canvas` at the size that it has on the page, less the `margins` for the axes' labels.
 * An axis has a `range`, a `label` for a tick and the `spacePx` between ticks, and `x` has `values`.
 * Each of `series` has a `colour` and `values`, null in a gap; with `lows` it is a band.
 */
export function plot(canvas, { x, y, series, margins, colours, dots }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const { left, top } = margins;
  const box = { left, top, right: width - margins.right, bottom: height - margins.bottom };
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  if (box.right <= left || box.bottom <= top) return;
  const context = canvas.getContext("2d");
  context.scale(canvas.width / width, canvas.height / height);
  const share = (value, [low, high]) => (value - low) / (high - low);
  const toX = (value) => left + share(value, x.range) * (box.right - left);
  const toY = (value) => box.bottom - share(value, y.range) * (box.bottom - top);
  const scene = { x, y, box, toX, toY, colours, dots };
  drawAxes(context, scene);
  context.beginPath();
  context.rect(left, top, box.right - left, box.bottom - top);
  context.clip();
  Object.assign(context, { lineWidth: 1.1, lineJoin: "round" });
  for (const each of series) drawSeries(context, scene, each);
}
