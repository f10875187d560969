// Time in each activity, as a table with a bar in each row.

import { colours } from "./classes.js";
import { element } from "./dom.js";
import { duration, percent } from "./format.js";

/** Fills `table` from pairs of an activity and its seconds. */
export function activityBars(table, activities) {
  const sorted = [...activities].sort((one, other) => other[1] - one[1]);
  const total = sorted.reduce((sum, [, seconds]) => sum + seconds, 0);
  const rows = sorted.map(([name, seconds]) => {
    const style = { width: `${(100 * seconds) / sorted[0][1]}%`, ...colours(name) };
    return element(
      "tr",
      {},
      element(
        "th",
        { scope: "row" },
        element("span", { className: "named" }, element("bdi", {}, name)),
      ),
      element("td", { className: "bar" }, element("div", { style })),
      element("td", {}, duration(seconds)),
      element("td", {}, percent(seconds / total)),
    );
  });
  table.replaceChildren(element("tbody", {}, ...rows));
}

/** Says that some of the totals are a device's own findings. */
export const describeAsDevice = ({ as_device_s }) =>
  `For ${duration(as_device_s)} there are no samples, so the device's own findings are used. ` +
  "They know nothing of sleep, or of time that it was not worn.";
