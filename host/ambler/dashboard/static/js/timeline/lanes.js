// Spans as coloured blocks with their names on.

import { colours } from "../classes.js";
import { element } from "../dom.js";
import { stretch } from "../format.js";

const NAMED_FROM_PX = 34;
const WIDE_FROM_PX = 10;

export const isProposed = (label) => label?.origin === "proposed";

function block(span, viewport, pixels, chosen) {
  const { activity } = span;
  const proposed = isProposed(span);
  const made = element("div", {
    className: "span",
    title: `${activity}${proposed ? ", proposed by the model" : ""}: ${stretch(span)}`,
    style: { ...viewport.place(span), ...colours(activity) },
  });
  made.classList.toggle("wide", pixels >= WIDE_FROM_PX);
  made.classList.toggle("proposed", proposed);
  made.classList.toggle("chosen", chosen);
  if (pixels >= NAMED_FROM_PX)
    made.append(element("bdi", {}, proposed ? `${activity}?` : activity));
  return made;
}

/** Draws `spans`, which must be in order of time. With `grips`, their ends can be dragged. */
export function drawSpans(lane, spans, viewport, { chosen, grips } = {}) {
  const pixel = viewport.width / lane.clientWidth;
  const blocks = [];
  let drawnTo = -Infinity;
  for (const span of spans) {
    // A day can hold thousands of spans; those within a pixel already drawn would not be seen.
    if (!viewport.shows(span) || (span.end_s < drawnTo && span !== chosen)) continue;
    drawnTo = Math.max(span.end_s, span.start_s + pixel);
    const pixels = (span.end_s - span.start_s) / pixel;
    const made = block(span, viewport, pixels, span === chosen);
    if (grips && pixels >= NAMED_FROM_PX) {
      for (const edge of ["start_s", "end_s"]) {
        if (span[edge] < viewport.start || span[edge] > viewport.end + pixel) continue;
        made.append(element("div", { className: "grip", dataset: { edge } }));
      }
    }
    blocks.push(made);
  }
  lane.replaceChildren(...blocks);
}

/** Draws plain shapes of the timeline's full height, for gaps, marks or the selection. */
export function drawShapes(layer, className, spans, viewport) {
  const shape = (span) => element("div", { className, style: viewport.place(span) });
  layer.replaceChildren(...spans.map(shape));
}

export const instant = (time) => ({ start_s: time, end_s: time });
