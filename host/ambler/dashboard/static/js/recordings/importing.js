// Sends dropped or chosen files and folders to the store.

import { send } from "../api.js";
import { count, plural } from "../format.js";
import { fail, offerUndo, tell } from "../notices.js";
import { open } from "./choice.js";
import { keepOptions } from "./options.js";
import { droppedUploads, fileUpload, folderUpload, together } from "./uploads.js";

const LIMIT_BYTES = Number(document.body.dataset.uploadLimit);
const MOST_NAMED_LABELS = 8;

async function store({ name, read }, options) {
  const form = new FormData(options);
  let files;
  try {
    files = await read();
    // A file that cannot be read would otherwise fail in the same way as a server that is down.
    for (const [, file] of files) await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Error(`${name}: the browser cannot read it. Check that it is still there.`);
  }
  if (!files.length) throw new Error(`${name}: the folder is empty.`);
  if (files.reduce((bytes, [, file]) => bytes + file.size, 0) > LIMIT_BYTES) {
    const cause = `${name}: is over the limit of ${LIMIT_BYTES / 1e6} MB.`;
    throw new Error(`${cause} Use “host import”, which has none.`);
  }
  form.append("paths", "yes");
  for (const [path, file] of files) form.append("file", file, path);
  return send("POST", "recordings", form);
}

/** Says which labels were taken from names: for each recording, or for each label if many. */
function namedLabels(fromNames) {
  const pairs = Object.entries(fromNames);
  if (pairs.length <= MOST_NAMED_LABELS)
    return pairs.map(([name, label]) => `${name} took the label “${label}” from a name.`);
  const labels = Object.values(fromNames);
  return [...new Set(labels)].map((label) => {
    const recordings = plural(labels.filter((each) => each === label).length, "recording");
    return `${recordings} took the label “${label}” from a name.`;
  });
}

function outcome(source, { samples, lost, wearers, from_names, notes, did_you_mean }) {
  const stored = samples ? `imported ${plural(samples, "sample")}` : "no new samples";
  const doubts = Object.entries(did_you_mean).map(
    ([name, meant]) => `“${name}” is a new class. Did you mean “${meant}”? Label can merge them.`,
  );
  const whose = wearers.length ? ` Worn by ${wearers.join(", ")}.` : "";
  const summary = `${source.name}: ${stored}${lost ? `, ${count(lost)} lost` : ""}.${whose}`;
  return [summary, ...namedLabels(from_names), ...doubts, ...notes].join("\n");
}

/** Undoes the imports that gave stored recordings another wearer or position, the last first. */
async function undoChanges(numbers) {
  for (const number of numbers.toReversed()) await send("DELETE", `changes/${number}`);
  open(location.hash);
  tell("The wearer, position and labels are as they were before that import.");
}

export function acceptFiles(parts, signal) {
  async function importAll(chosen) {
    // The server must see all the files at once to judge whether one label file can suit them.
    const shareLabels = chosen.length > 1 && parts.options.elements.labels.files.length > 0;
    const uploads = shareLabels ? [together(chosen)] : chosen;
    const [lines, changes] = [[], []];
    let [newest, mustBeRead] = [undefined, false];
    for (const upload of uploads) {
      parts.importing.textContent = `Importing ${upload.name}…`;
      try {
        const imported = await store(upload, parts.options);
        newest = imported.recordings.at(-1) ?? newest;
        lines.push(outcome(upload, imported));
        if (imported.undo) changes.push(imported.undo);
        mustBeRead ||= Object.keys(imported.did_you_mean).length > 0;
      } catch (error) {
        mustBeRead = true;
        lines.push(error.message);
      }
    }
    parts.importing.textContent = parts.files.value = parts.folder.value = "";
    if (newest !== undefined && !signal.aborted) open(`#/recordings/${newest}`);
    if (changes.length) offerUndo(lines.join("\n"), () => undoChanges(changes));
    else if (mustBeRead) fail(lines.join("\n"));
    else if (lines.length) tell(lines.join("\n"));
  }

  const onDrag = (event) => {
    event.preventDefault();
    parts.drop.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") importAll(droppedUploads(event.dataTransfer));
  };
  for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag, { signal });
  keepOptions(parts);
  parts.choose.onclick = () => parts.files.click();
  parts.files.onchange = () => importAll([...parts.files.files].map(fileUpload));
  parts.chooseFolder.onclick = () => parts.folder.click();
  parts.folder.onchange = () => {
    const files = [...parts.folder.files];
    return files.length ? importAll([folderUpload(files)]) : fail("That folder is empty.");
  };
}
