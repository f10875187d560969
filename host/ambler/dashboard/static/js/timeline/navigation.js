// Zooming and panning a timeline by wheel, buttons, slider and keys, and following a drag on it.

import { elapsed } from "../format.js";

const LEAST_DRAG_PX = 4;
const WHEEL_PX_TO_DOUBLE = 240;
const WHEEL_LINE_PX = 30;

export function navigate(timeline) {
  const { parts, viewport } = timeline;
  const actions = {
    "+": () => viewport.zoom(0.5, timeline.anchor),
    "=": () => viewport.zoom(0.5, timeline.anchor),
    "-": () => viewport.zoom(2, timeline.anchor),
    0: () => viewport.set(0, viewport.total),
  };
  // In the label editor the arrow keys move the cursor instead.
  if (!timeline.editable) {
    actions.ArrowLeft = () => viewport.pan(-viewport.width / 5);
    actions.ArrowRight = () => viewport.pan(viewport.width / 5);
  }
  parts.zoomIn.onclick = actions["+"];
  parts.zoomOut.onclick = actions["-"];
  parts.whole.onclick = actions[0];
  parts.stage.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key]();
  });

  const onWheel = (event) => {
    const scale = event.deltaMode ? WHEEL_LINE_PX : 1;
    const [across, down] = [event.deltaX * scale, event.deltaY * scale];
    const panning = event.shiftKey || Math.abs(across) > Math.abs(down);
    // With nothing left to zoom out of, the page scrolls as usual.
    if (!panning && down > 0 && parts.pan.disabled) return;
    event.preventDefault();
    if (panning) viewport.pan((across || down) * timeline.pixelSeconds);
    else viewport.zoom(2 ** (down / WHEEL_PX_TO_DOUBLE), timeline.timeAt(event));
  };
  parts.stage.addEventListener("wheel", onWheel, { passive: false });

  parts.pan.oninput = () => viewport.pan(parts.pan.valueAsNumber - viewport.start);
  viewport.addEventListener("change", () => {
    const room = viewport.total - viewport.width;
    Object.assign(parts.pan, { max: room, value: viewport.start, disabled: room < 1e-6 });
    parts.pan.ariaValueText = `${elapsed(viewport.start)} to ${elapsed(viewport.end)}`;
    parts.pan.style.setProperty("--share", `${(100 * viewport.width) / viewport.total}%`);
  });
}

/**
 * Follows drags on a timeline. `begin(event, time)` is called at each press, and must return the
 * handlers `move(time)`, `drop(time)` and `cancel()`. It may add `click()`, for a plain press.
 */
export function onDrag(timeline, begin) {
  const { stage } = timeline.parts;
  stage.onpointerdown = (press) => {
    if (press.button || !press.isPrimary) return;
    const gesture = begin(press, timeline.timeAt(press));
    let moved = false;
    const finish = (action) => (event) => {
      stage.onpointermove = stage.onpointerup = stage.onpointercancel = null;
      action(timeline.timeAt(event));
    };
    stage.setPointerCapture(press.pointerId);
    stage.focus({ preventScroll: true });
    stage.onpointermove = (event) => {
      moved ||= Math.abs(event.clientX - press.clientX) >= LEAST_DRAG_PX;
      if (moved) gesture.move(timeline.timeAt(event));
    };
    stage.onpointerup = finish((time) => (moved ? gesture.drop(time) : gesture.click?.()));
    stage.onpointercancel = finish(gesture.cancel);
  };
}

export const between = (one, other) => ({
  start_s: Math.min(one, other),
  end_s: Math.max(one, other),
});
