// A day from midnight to midnight: as a picture, and as a table for those who do not see it.

import { colours } from "../classes.js";
import { element, headerRow } from "../dom.js";
import { count, plural } from "../format.js";

const HOUR_S = 3600;

export const clockTime = (unixSeconds) =>
  new Date(1000 * unixSeconds).toLocaleTimeString([], { timeStyle: "short" });

const NOT_WORN = "not worn";

// What a slot is called in words. Sleep is a part of lying, and says more.
const doing = ({ activity, asleep }) => (asleep ? "asleep" : activity);

export function drawClock(root, { period: [start, end], slots, slot_s, falls }) {
  const share = (seconds) => `${(100 * seconds) / (end - start)}%`;
  const mostSteps = Math.max(1, ...slots.map((slot) => slot.steps));
  const column = ({ start_utc, activity, steps, asleep }) =>
    element(
      "div",
      {
        className: asleep ? "slot asleep" : "slot",
        title: `${clockTime(start_utc)}: ${doing({ activity, asleep }) ?? "not recorded"}, ${plural(steps, "step")}`,
        style: { left: share(start_utc - start), width: share(slot_s) },
      },
      element("div", { className: "steps", style: { "--share": steps / mostSteps } }),
      element("div", {
        className: activity === NOT_WORN ? "doing not-worn" : "doing",
        style: activity ? colours(activity) : {},
      }),
    );
  const mark = (className, time, text) =>
    element("span", { className, style: { left: share(time - start) } }, text);
  const ticks = [];
  // Ticks follow the local clock, since a day on which it changes has 23 or 25 hours.
  for (let time = start; time < end; time += HOUR_S / 2) {
    const moment = new Date(1000 * time);
    if (moment.getHours() % 3 || moment.getMinutes()) continue;
    ticks.push(mark("tick", time, moment.toLocaleTimeString([], { hour: "numeric" })));
  }
  const marks = falls.map(([time]) => mark("fall", time, "Fall"));
  root.replaceChildren(...ticks, ...slots.map(column), ...marks);
}

function commonest(names) {
  const times = (name) => names.filter((each) => each === name).length;
  return names.filter(Boolean).sort((one, other) => times(other) - times(one))[0] ?? "not recorded";
}

export function drawHours(table, { period: [start, end], slots }) {
  const rows = [];
  for (let from = start; from < end; from += HOUR_S) {
    const own = slots.filter((slot) => slot.start_utc >= from && slot.start_utc < from + HOUR_S);
    if (!own.length) continue;
    rows.push(
      element(
        "tr",
        {},
        element("th", { scope: "row" }, clockTime(from)),
        element("td", {}, element("bdi", {}, commonest(own.map(doing)))),
        element("td", {}, count(own.reduce((sum, slot) => sum + slot.steps, 0))),
      ),
    );
  }
  table.replaceChildren(headerRow(["From", "Mostly", "Steps"], 1), element("tbody", {}, ...rows));
}
