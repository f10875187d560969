// Import options, which stay as they are from one import to the next.

const STORAGE_KEY = "import options";

/**
 * Restores the options that were last set in this tab, and lists them where they can be seen with
 * the form closed. A label file or an activity is not kept, as it would mislabel the next file.
 */
export function keepOptions(parts) {
  const form = parts.options;
  const fields = [...form.elements].filter((field) => field.type !== "file");
  const describe = (field) => {
    const value = field.selectedOptions?.[0].text ?? field.value;
    return `${field.labels[0].firstChild.textContent.trim()}: ${value}`;
  };
  const remember = () => {
    const set = fields.filter((field) => field.value);
    const lasting = set.filter((field) => field.name !== "activity");
    const values = Object.fromEntries(lasting.map((field) => [field.name, field.value]));
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(values));
    parts.optionsInForce.hidden = !set.length;
    parts.optionsText.textContent = `For the next import. ${set.map(describe).join(" · ")}`;
  };
  const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY)) ?? {};
  for (const field of fields) field.value = kept[field.name] ?? "";
  remember();
  form.oninput = remember;
  parts.clearOptions.onclick = () => {
    form.reset();
    remember();
    parts.choose.focus();
  };
}
