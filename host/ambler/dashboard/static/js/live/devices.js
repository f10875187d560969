// A button for each device, with its wearer, rate and loss, and the choice of which to watch.

import { element, setText } from "../dom.js";
import { count, percent } from "../format.js";

function figures({ online, stopped, rate_hz, samples, lost }) {
  const share = lost ? ` (${percent(lost / (samples + lost), 1)})` : "";
  const silence = stopped ? "Not logged" : "Silent";
  const rate = online ? `${rate_hz.toFixed(1)} Hz` : silence;
  return `${rate} · ${count(samples)} samples · ${count(lost)} lost${share}`;
}

function title({ name, replay, wearer, position }) {
  if (replay) return name;
  return [wearer || "No wearer", position, name].filter(Boolean).join(" · ");
}

/**
 * Returns a function that is given each list of devices, and finds one that has begun to send
 * since the view opened. A device that is handed to another wearer counts as a new one.
 */
export function newcomers() {
  let known;
  const identity = ({ key, wearer }) => `${key} ${wearer}`;
  return (devices) => {
    const sending = devices.filter((each) => each.online && !each.replay);
    const newcomer = known && sending.find((each) => !known.has(identity(each)));
    known ??= new Set();
    for (const device of sending) known.add(identity(device));
    for (const device of devices) if (device.stopped) known.delete(identity(device));
    return newcomer;
  };
}

function newButton(key, choose) {
  return element(
    "button",
    { className: "device", dataset: { key }, onclick: () => choose(key) },
    element("strong"),
    element("span"),
    element("small", { className: "muted" }),
  );
}

/** Shows a button for each device. Buttons are reused, so that they keep the keyboard's focus. */
export function drawDevices(root, devices, watched, choose) {
  const unused = new Map([...root.children].map((button) => [button.dataset.key, button]));
  for (const device of devices) {
    const button = unused.get(device.key) ?? root.appendChild(newButton(device.key, choose));
    unused.delete(device.key);
    button.ariaPressed = String(device.key === watched);
    const lines = [title(device), figures(device), device.note];
    lines.forEach((text, line) => setText(button.children[line], text));
  }
  for (const button of unused.values()) button.remove();
}
