// A bar for each day's steps. Tab stops at the chosen day, and the arrow keys go to the others.

import { element } from "../dom.js";
import { count, plural } from "../format.js";

const MOVES = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7 };

// Days are dates with no zone, so they are worked on as UTC.
const named = (day, style) => new Date(day).toLocaleDateString([], { ...style, timeZone: "UTC" });
export const dayName = (day, dateStyle) => named(day, { dateStyle });
export const shifted = (day, days) =>
  new Date(Date.parse(day) + days * 86_400_000).toISOString().slice(0, 10);

function bar({ day, steps, falls, recorded_s }, chosen, mostSteps, choose) {
  const what = recorded_s || steps ? plural(steps, "step") : "not recorded";
  const label = `${dayName(day, "full")}: ${what}${falls ? `, ${plural(falls, "fall")}` : ""}`;
  return element(
    "button",
    {
      ariaLabel: label,
      title: label,
      ariaCurrent: chosen ? "date" : null,
      tabIndex: chosen ? 0 : -1,
      onclick: () => choose(day),
    },
    falls > 0 && element("span", { className: "warn" }, "▼"),
    element("span", { className: "steps", style: { "--share": steps / mostSteps } }),
    element("small", {}, named(day, { weekday: "narrow" })),
  );
}

export function drawWeeks(root, view, choose) {
  const hadFocus = root.contains(document.activeElement);
  const mostSteps = Math.max(1, ...view.days.map((each) => each.steps));
  const bars = view.days.map((each) => bar(each, each.day === view.day, mostSteps, choose));
  const weeks = [];
  for (let first = 0; first < bars.length; first += 7) {
    const days = view.days.slice(first, first + 7);
    const from = named(days[0].day, { day: "numeric", month: "short" });
    const caption = `From ${from}: ${count(days.reduce((sum, each) => sum + each.steps, 0))}`;
    weeks.push(
      element(
        "div",
        { role: "group", ariaLabel: `${caption} steps` },
        element("div", { className: "week" }, ...bars.slice(first, first + 7)),
        element("p", { className: "muted small" }, caption),
      ),
    );
  }
  root.replaceChildren(...weeks);
  root.onkeydown = (event) => {
    const next = bars[bars.indexOf(event.target) + MOVES[event.key]];
    if (!next) return;
    event.preventDefault();
    next.focus();
  };
  if (hadFocus) root.querySelector("[aria-current]").focus();
}
