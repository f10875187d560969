// Time in each activity, for one recording or for a calendar day in the reader's time zone.

import { get } from "../api.js";
import { activityBars, describeAsDevice } from "../bars.js";
import { duration, plural } from "../format.js";

function daysOf({ start_utc, duration_s }) {
  if (start_utc === null) return [];
  const days = [];
  const midnight = new Date(1000 * start_utc);
  midnight.setHours(0, 0, 0, 0);
  while (midnight / 1000 < start_utc + duration_s) {
    const name = midnight.toLocaleDateString([], { dateStyle: "full" });
    const from_utc = midnight / 1000;
    midnight.setDate(midnight.getDate() + 1);
    days.push({ name, query: { from_utc, to_utc: midnight / 1000 } });
  }
  return days;
}

function describeEvents({ steps, cadence, falls }) {
  const rate = cadence ? ` at ${Math.round(cadence)} a minute` : "";
  return `${plural(steps, "step")}${rate} and ${plural(falls, "fall")}`;
}

function draw(parts, summary) {
  activityBars(parts.summary, summary.activities);
  const sentences = [];
  if (summary.recorded_s) {
    const recordings = plural(summary.recordings, "recording");
    sentences.push(`${describeEvents(summary)}, in ${recordings} of this wearer.`);
  } else {
    sentences.push("Nothing to sum up: recognition takes 2 s of samples without a gap.");
  }
  if (summary.sleep_s) sentences.push(`The bars include ${duration(summary.sleep_s)} asleep.`);
  if (summary.not_worn_s) sentences.push(`It was not worn for ${duration(summary.not_worn_s)}.`);
  if (summary.as_device_s) sentences.push(describeAsDevice(summary));
  if (summary.labelled.length) {
    const labelled = summary.labelled.map(([name, seconds]) => `${name} ${duration(seconds)}`);
    sentences.push(`The bars are the model's. Your labels say: ${labelled.join(", ")}.`);
  }
  parts.summaryNote.textContent = sentences.join(" ");
}

export async function showSummary(parts, recording, signal) {
  const periods = [{ name: "This recording", query: {} }, ...daysOf(recording)];
  parts.period.append(...periods.map(({ name }) => new Option(name)));
  parts.period.hidden = periods.length === 1;
  parts.period.onchange = async () => {
    const index = parts.period.selectedIndex;
    parts.summaryNote.textContent = "Adding up…";
    const summary = await get(`recordings/${recording.id}/summary`, periods[index].query, signal);
    if (index === parts.period.selectedIndex) draw(parts, summary);
  };
  await parts.period.onchange();
}
