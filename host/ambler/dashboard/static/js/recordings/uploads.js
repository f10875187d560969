// Turns what was dropped or chosen into uploads. An upload has a `name`, and a function `read` that
// resolves to pairs of a path and a file.

const isHidden = (path) => path.split("/").slice(1).some((name) => name.startsWith("."));

export const fileUpload = (file) => ({ name: file.name, read: async () => [[file.name, file]] });

/** The upload for the files of an `<input webkitdirectory>`. */
export function folderUpload(files) {
  const pairs = files.map((file) => [file.webkitRelativePath, file]);
  const name = pairs[0][0].split("/")[0];
  return { name, read: async () => pairs.filter(([path]) => !isHidden(path)) };
}

/** One upload of everything in several. */
export function together(uploads) {
  const read = async () => (await Promise.all(uploads.map((each) => each.read()))).flat();
  return { name: uploads.map((each) => each.name).join(", "), read };
}

async function filesUnder(entry) {
  const path = entry.fullPath.slice(1);
  if (isHidden(path)) return [];
  if (entry.isFile) return [[path, await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader();
  const pairs = [];
  for (;;) {
    // A reader hands over a folder's entries in batches, and ends with an empty one.
    const batch = await new Promise((...ends) => reader.readEntries(...ends));
    if (!batch.length) return pairs;
    for (const child of batch) pairs.push(...(await filesUnder(child)));
  }
}

/** The uploads in a drop. The browser allows this only during the drop's own event. */
export function droppedUploads(dataTransfer) {
  const items = [...dataTransfer.items].filter((item) => item.kind === "file");
  return items.map((item) => {
    const entry = item.webkitGetAsEntry();
    if (!entry?.isDirectory) return fileUpload(item.getAsFile());
    return { name: entry.name, read: () => filesUnder(entry) };
  });
}
