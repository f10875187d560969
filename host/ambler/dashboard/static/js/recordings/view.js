// Recordings: import, browse and sum up.

import { get, send } from "../api.js";
import { element } from "../dom.js";
import { count, duration, moment, plural } from "../format.js";
import { tell } from "../notices.js";
import { between, onDrag } from "../timeline/navigation.js";
import { Timeline } from "../timeline/timeline.js";
import { showBin } from "./bin.js";
import { chooseRecording, open } from "./choice.js";
import { acceptFiles } from "./importing.js";
import { showSummary } from "./summary.js";

const joined = (...facts) => facts.filter(Boolean).join(" · ");

function shelfEntry({ id, name, duration_s, wearer, start_utc }, current) {
  const line = (text) => element("small", { className: "muted" }, text);
  return element(
    "a",
    { href: `#/recordings/${id}`, ariaCurrent: current ? "true" : null },
    element("bdi", {}, name),
    line(joined(duration(duration_s), wearer)),
    start_utc !== null && line(moment(start_utc)),
  );
}

function describe({ duration_s, samples, rate_hz, gaps, lost, wearer, position }) {
  const signal = samples
    ? `${plural(samples, "sample")} at ${Number(rate_hz.toFixed(1))} Hz`
    : "activities only";
  const loss = gaps && `${count(lost)} lost in ${plural(gaps, "gap")}`;
  return joined(duration(duration_s), signal, loss, wearer, position);
}

async function remove({ id, name }) {
  if (!confirm(`Move “${name}” and its labels to the bin?`)) return;
  await send("DELETE", `recordings/${id}`);
  open("#/recordings");
  tell(`Deleted ${name}. It can be restored from the bin.`);
}

function offerEditing(parts, recording) {
  const form = parts.description;
  parts.edit.onclick = () => {
    form.hidden = !form.hidden;
    parts.edit.ariaExpanded = String(!form.hidden);
    for (const input of form.querySelectorAll("input")) input.value = recording[input.name];
    form.elements.wearer.focus();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    const edited = [...new FormData(form)].filter(([key, text]) => text !== recording[key]);
    const path = `recordings/${recording.id}`;
    const { name, wearer } = await send("PATCH", path, Object.fromEntries(edited));
    open(`#/${path}`);
    tell(wearer ? `Saved. ${name} was worn by ${wearer}.` : `Saved. ${name} has no wearer.`);
  };
}

export async function showRecordings(parts, { id, query, signal }) {
  acceptFiles(parts, signal);
  const [{ recordings, recording }] = await Promise.all([
    chooseRecording(id, signal),
    showBin(parts, signal),
  ]);
  parts.empty.hidden = Boolean(recording);
  parts.shelf.hidden = parts.detail.hidden = !recording;
  if (!recording) return;
  parts.shelf.append(...recordings.map((each) => shelfEntry(each, each === recording)));
  parts.name.textContent = recording.name;
  parts.remove.onclick = () => remove(recording);
  offerEditing(parts, recording);

  const timeline = new Timeline(parts.timeline, recording, { query, signal });
  const { viewport } = timeline;
  const linkToLabel = () => {
    const range = { start: viewport.start.toFixed(2), end: viewport.end.toFixed(2) };
    parts.label.href = `#/label/${recording.id}?${new URLSearchParams(range)}`;
  };
  viewport.addEventListener("change", linkToLabel);
  linkToLabel();
  onDrag(timeline, (_press, from) => ({
    move: (time) => timeline.show({ selection: between(from, time) }),
    cancel: () => timeline.show({ selection: null }),
    drop(time) {
      timeline.show({ selection: null });
      viewport.set(Math.min(from, time), Math.max(from, time));
    },
  }));
  timeline.show({ labels: (await get(`recordings/${recording.id}/labels`, {}, signal)).labels });
  await timeline.firstDrawn;
  parts.facts.textContent = describe(await get(`recordings/${recording.id}`, {}, signal));
  await showSummary(parts, recording, signal);
}
