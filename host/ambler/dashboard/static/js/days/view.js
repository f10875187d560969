// Days: one day's totals and its clock, and the weeks that lead up to it.

import { get } from "../api.js";
import { activityBars, describeAsDevice } from "../bars.js";
import { element } from "../dom.js";
import { count, duration, plural } from "../format.js";
import { announce } from "../notices.js";
import { clockTime, drawClock, drawHours } from "./clock.js";
import { dayName, drawWeeks, shifted } from "./weeks.js";

const ENDINGS = { got_up: "got up again", dismissed: "cancelled by the button", "": "not cancelled" };

function drawTotals(list, summary) {
  // A device's own findings tell neither sleep nor unworn time.
  const known = (seconds) => (summary.as_device_s < summary.recorded_s ? duration(seconds) : "–");
  const figures = {
    Steps: count(summary.steps),
    "Steps a minute": summary.cadence ? Math.round(summary.cadence) : "–",
    Falls: summary.falls,
    "Longest sedentary": duration(summary.longest_sedentary_s),
    Asleep: known(summary.sleep_s),
    "Not worn": known(summary.not_worn_s),
    "Not recorded": duration(summary.not_recorded_s),
  };
  const figure = ([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value));
  list.replaceChildren(...Object.entries(figures).map(figure));
}

function drawSleep(paragraph, { summary: { main_sleep: sleep }, period: [midnight] }) {
  paragraph.hidden = !sleep;
  if (!sleep) return;
  const start = `${clockTime(sleep.start_s)}${sleep.start_s < midnight ? " the day before" : ""}`;
  const asleep = duration(sleep.asleep_s);
  paragraph.textContent = `Main sleep: from ${start} to ${clockTime(sleep.end_s)}, with ${asleep} asleep.`;
}

function notes({ summary, latest, undated, day }, choose) {
  const empty = !summary.recorded_s;
  const visit = () => choose({ day: latest });
  return [
    empty && "Nothing was recorded on this day. ",
    empty &&
      latest &&
      latest !== day &&
      element("button", { onclick: visit }, `Go to ${dayName(latest, "long")}`),
    summary.steps_unknown_s &&
      `The device counted no steps for ${duration(summary.steps_unknown_s)}: “host flash” adds that. `,
    summary.as_device_s && describeAsDevice(summary),
    undated && ` Left out: ${plural(undated, "recording")} with no date.`,
  ].filter(Boolean);
}

function draw(parts, view, choose) {
  const { wearer, day } = parts.choice.elements;
  wearer.replaceChildren(...view.wearers.map((name) => new Option(name || "No name", name)));
  wearer.value = view.wearer;
  wearer.hidden = view.wearers.length < 2;
  // The field is set only if it differs, since that moves the cursor of someone typing a date.
  if (day.value !== view.day) day.value = view.day;
  parts.title.textContent = `${view.day === view.today ? "Today, " : ""}${dayName(view.day, "full")}`;
  parts.note.replaceChildren(...notes(view, choose));
  parts.note.hidden = !parts.note.hasChildNodes();
  drawTotals(parts.totals, view.summary);
  drawClock(parts.clock, view);
  drawSleep(parts.sleep, view);
  drawHours(parts.hours, view);
  parts.key.hidden = parts.byHour.hidden = parts.activities.hidden = !view.slots.length;
  const fall = ([time, ending]) => element("li", {}, `Fall at ${clockTime(time)}, ${ENDINGS[ending]}`);
  parts.falls.replaceChildren(...view.falls.map(fall));
  parts.falls.hidden = !view.falls.length;
  activityBars(parts.activities, Object.entries(view.summary.seconds));
  drawWeeks(parts.weeks, view, (chosen) => choose({ day: chosen }));
}

export async function showDays(parts, { query, signal }) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const { wearer, day } = parts.choice.elements;
  let asked = Object.fromEntries(query);
  const choose = async (change) => {
    const mine = (asked = { ...asked, ...change });
    parts.day.ariaBusy = "true";
    const view = await get("days", { ...mine, zone }, signal);
    if (mine !== asked) return;
    history.replaceState(null, "", `#/days?${new URLSearchParams(mine)}`);
    draw(parts, view, choose);
    parts.day.ariaBusy = "false";
    // Redrawing may have removed the button that had the focus.
    if (document.activeElement === document.body) parts.previous.closest("main").focus({ preventScroll: true });
    announce(`${parts.title.textContent}: ${plural(view.summary.steps, "step")}`);
  };
  const move = async (days) => {
    if (!day.value) return;
    day.value = shifted(day.value, days);
    await choose({ day: day.value });
  };
  parts.choice.onsubmit = (event) => event.preventDefault();
  wearer.onchange = () => choose({ wearer: wearer.value });
  day.onchange = () => day.checkValidity() && choose({ day: day.value });
  parts.previous.onclick = () => move(-1);
  parts.next.onclick = () => move(1);
  parts.today.onclick = () => choose({ day: "today" });
  await choose({});
}
