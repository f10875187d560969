// A button for each device, with its rate and loss.

import { element, setText } from "../dom.js";
import { count, percent } from "../format.js";

function figures({ online, rate_hz, samples, lost }) {
  const share = lost ? ` (${percent(lost / (samples + lost), 1)})` : "";
  const rate = online ? `${rate_hz.toFixed(1)} Hz` : "Silent";
  return `${rate} · ${count(samples)} samples · ${count(lost)} lost${share}`;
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
    const lines = [device.name, figures(device), device.note];
    lines.forEach((text, line) => setText(button.children[line], text));
  }
  for (const button of unused.values()) button.remove();
}
