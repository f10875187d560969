// Deleted recordings, until they are restored or the bin is emptied.

import { get, send } from "../api.js";
import { element } from "../dom.js";
import { plural } from "../format.js";
import { tell } from "../notices.js";
import { open } from "./choice.js";

async function restore({ id, name }) {
  const restored = await send("POST", `bin/${id}`);
  open(`#/recordings/${restored.id}`);
  tell(`Restored ${name}.`);
}

async function empty(held) {
  if (!confirm(`Remove ${held} for good? This cannot be undone.`)) return;
  await send("DELETE", "bin");
  open("#/recordings");
  tell("The bin is empty.");
}

function item(recording) {
  const button = { ariaLabel: `Restore ${recording.name}`, onclick: () => restore(recording) };
  return element("li", {}, element("bdi", {}, recording.name), element("button", button, "Restore"));
}

export async function showBin(parts, signal) {
  const { recordings } = await get("bin", {}, signal);
  const held = plural(recordings.length, "recording");
  parts.bin.hidden = !recordings.length;
  parts.binTitle.textContent = `Bin: ${held}`;
  parts.binned.append(...recordings.map(item));
  parts.emptyBin.onclick = () => empty(held);
}
