// The Model view: trains a model, shows its scores and size, and exports it.

import { download, get, send } from "../api.js";
import { named } from "../classes.js";
import { element, oneAtATime } from "../dom.js";
import { count, plural } from "../format.js";
import { tell } from "../notices.js";
import { showHistory } from "./history.js";
import { findingCard, holdoutCard } from "./holdout.js";
import { drawForm, followTraining } from "./training.js";

const NOT_TRAINED_HERE =
  "Train here to see which activities a model confuses, and whether it beats the one before.";

function gauge(name, used, limit) {
  const figures = `${count(used)} of ${count(limit)} B`;
  const verdict =
    used > limit ? `${count(used - limit)} B too much` : `${count(limit - used)} B free`;
  return element(
    "div",
    { className: "gauge" },
    element(
      "p",
      {},
      element("strong", {}, name),
      element("span", { className: used > limit ? "warn" : "muted" }, `${figures} · ${verdict}`),
    ),
    element("meter", { max: limit, value: used, ariaLabel: name }),
  );
}

async function showFit(root, signal) {
  const note = (text) => element("p", { className: "muted small" }, text);
  root.replaceChildren(note("Building the firmware to measure its flash and RAM…"));
  try {
    const fit = await get("model/fit", {}, signal);
    const gauges = [
      gauge("Flash", fit.flash_bytes, fit.flash_limit_bytes),
      gauge(fit.stack_measured ? "Peak RAM" : "Static RAM", fit.ram_bytes, fit.ram_limit_bytes),
    ];
    root.replaceChildren(...(fit.flash_bytes === null ? [] : gauges), note(fit.note));
  } catch (error) {
    if (error.name !== "ApiError") throw error;
    root.replaceChildren(element("p", { className: "warn" }, error.message));
  }
}

function constantRow([name, constant]) {
  const cell = element("td", {}, element("code", {}, constant));
  return element("tr", {}, element("th", { scope: "row" }, named(name)), cell);
}

function warningCards(warnings) {
  const lines = warnings.map((text) => element("p", { className: "warn" }, text));
  const title = element("h2", {}, "Warnings");
  return lines.length ? [element("section", { className: "card stack tight" }, title, ...lines)] : [];
}

export async function showModel(parts, { signal }) {
  let shown;
  let drawing = new AbortController();
  signal.addEventListener("abort", () => drawing.abort());

  const switchModel = oneAtATime(async (method, path, content) => {
    const { id } = await send(method, path, content);
    parts.step.textContent = "";
    await refresh();
    tell(`Model ${id} is in use again.`);
  });

  /** Makes `button` download the shown model as the file `name`, and then tell the `next` step. */
  function exporter(button, name, next) {
    button.onclick = oneAtATime(async () => {
      await firstDrawn;
      const { id } = shown;
      button.ariaDisabled = "true";
      await download(`model/${name}?id=${id}`, name).finally(() => (button.ariaDisabled = null));
      tell(`Exported model ${id} as ${name}. ${next}`);
    });
  }

  async function refresh() {
    const { model, report, material } = await get("model", {}, signal);
    shown = model;
    drawing.abort();
    drawing = new AbortController();
    const origin = model.shipped ? "The model shipped with Ambler" : "Your model";
    const size = `${count(model.model_bytes)} B, ${plural(model.trees, "tree")}`;
    parts.identity.replaceChildren(`${origin}, `, element("code", {}, model.id), `: ${size}.`);
    parts.classes.replaceChildren(...[...model.classes, ...model.gestures].map(named));
    const constants = [...model.constants, ...model.gesture_constants];
    parts.constants.replaceChildren(...constants.map(constantRow));
    parts.restore.hidden = !model.can_go_back;
    parts.untested.hidden = Boolean(report?.exams.length) || report?.untested === "";
    parts.untested.querySelector("p").textContent = report?.untested ?? NOT_TRAINED_HERE;
    const cards = report?.exams.map((result) =>
      holdoutCard(result, model, report, drawing.signal),
    );
    parts.holdouts.replaceChildren(
      ...warningCards(report?.warnings ?? []),
      ...(cards ?? []),
      ...(report?.findings ?? []).map(findingCard),
    );
    drawForm(parts, model, material);
    showFit(parts.fit, drawing.signal);
    showHistory(parts, model.id, (id) => switchModel("PUT", "model", { id }), drawing.signal);
  }

  const firstDrawn = refresh();
  exporter(parts.header, "model.h", "Put it in firmware/include/, or just run “host flash”.");
  exporter(parts.library, "Ambler.zip", "Give it to “Add .ZIP Library” in the Arduino IDE.");
  exporter(parts.project, "ambler-firmware.zip", "Unpack it and open the folder in PlatformIO.");
  parts.restore.onclick = () => switchModel("POST", "model/previous", { from: shown.id });
  await firstDrawn;
  await followTraining(parts, () => shown, refresh, signal);
}
