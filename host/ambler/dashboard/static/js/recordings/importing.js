// Sends dropped or chosen files to the store.

import { ApiError, send } from "../api.js";
import { element } from "../dom.js";
import { count, plural } from "../format.js";
import { fail, tell } from "../notices.js";
import { open } from "./choice.js";

const LIMIT_BYTES = Number(document.body.dataset.uploadLimit);

async function upload(file, options) {
  if (file.size > LIMIT_BYTES) {
    const cause = `${file.name}: is over the limit of ${LIMIT_BYTES / 1e6} MB.`;
    throw new ApiError(`${cause} Use “host import”, which has none.`, 413);
  }
  const form = new FormData(options);
  form.append("file", file);
  return send("POST", "recordings", form);
}

function outcome(file, { samples, lost, notes, did_you_mean }) {
  const stored = samples ? `imported ${plural(samples, "sample")}` : "no new samples";
  const doubts = Object.entries(did_you_mean).map(
    ([name, meant]) => `“${name}” is a new class. Did you mean “${meant}”? Label can merge them.`,
  );
  const summary = `${file.name}: ${stored}${lost ? `, ${count(lost)} lost` : ""}.`;
  return [summary, ...doubts, ...notes].join("\n");
}

function labelChoice() {
  const choices = [new Option("Stay unlabelled", ""), new Option("Take their name", "name")];
  const select = element("select", { name: "activity_from" }, ...choices);
  return element("label", {}, "Unlabelled files", select);
}

export function acceptFiles(parts, signal) {
  async function importAll(files) {
    const lines = [];
    let [newest, mustBeRead] = [undefined, false];
    for (const file of files) {
      parts.importing.textContent = `Importing ${file.name}…`;
      try {
        const imported = await upload(file, parts.options);
        newest = imported.recordings.at(-1) ?? newest;
        lines.push(outcome(file, imported));
        mustBeRead ||= Object.keys(imported.did_you_mean).length > 0;
      } catch (error) {
        mustBeRead = true;
        lines.push(error.message);
      }
    }
    parts.importing.textContent = parts.files.value = "";
    if (newest !== undefined && !signal.aborted) open(`#/recordings/${newest}`);
    if (mustBeRead) fail(lines.join("\n"));
    else if (lines.length) tell(lines.join("\n"));
  }

  const onDrag = (event) => {
    event.preventDefault();
    parts.drop.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") importAll([...event.dataTransfer.files]);
  };
  for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag, { signal });
  parts.options.append(labelChoice());
  parts.choose.onclick = () => parts.files.click();
  parts.files.onchange = () => importAll([...parts.files.files]);
}
