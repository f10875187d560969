// Starts, follows and cancels training, which runs on the server and so outlives the page.

import { get, poll, send } from "../api.js";
import { element, oneAtATime, setText } from "../dom.js";
import { duration, plural } from "../format.js";

const POLL_MS = 500;

/** The value of the form's radio button for a plan. */
export function kindOf(plan) {
  if (plan.shipped) return "shipped";
  return plan.public ? "public" : "own";
}

/** What to say of the training job. A finished run is mentioned only beside its own model. */
function statusText({ state, step, error, model, unchanged }, shownId) {
  if (state === "running") return `${step}…`;
  if (state === "cancelled") return "Training was cancelled. The model is unchanged.";
  if (state !== "done" || model !== shownId) return error;
  return unchanged
    ? "Training finished, and gave the model that was already in use."
    : "Training finished. The new model is in use.";
}

/** Sets the form to how the model was trained, or to what was chosen since in this tab. */
function drawChoices(form, { id, plan }, { min, max }) {
  const { data, bytes } = form.elements;
  const draft = JSON.parse(sessionStorage.getItem("training"));
  const chosen = draft?.id === id ? draft : { data: kindOf(plan), bytes: plan.model_bytes };
  if (draft?.id !== id) sessionStorage.removeItem("training");
  data.value = chosen.data;
  Object.assign(bytes, { min, max, value: chosen.bytes });
  form.oninput = () => {
    const edited = { id, data: data.value, bytes: bytes.value };
    sessionStorage.setItem("training", JSON.stringify(edited));
  };
}

export function drawForm(parts, model, material) {
  const { labelled, repeats, public_sets, public_at_hand, model_bytes } = material;
  drawChoices(parts.recipe, model, model_bytes);
  const sets = public_sets.join(", ");
  parts.publicNote.textContent = public_at_hand
    ? `Trains afresh on ${sets} too, and takes several minutes.`
    : `Needs the network: of ${sets}, those not on this computer are downloaded or left out.`;
  const amounts = [
    ...labelled.map(([name, seconds]) => `${name} ${duration(seconds)}`),
    ...repeats.map(([name, times]) => `${name} ${plural(times, "repeat")}`),
  ];
  parts.labelled.replaceChildren(
    amounts.length
      ? `Accepted labels: ${amounts.join(", ")}. `
      : "You have no accepted labels yet. ",
    element("a", { href: "#/label" }, amounts.length ? "Label more" : "Label a recording"),
  );
}

/**
 * `shown` returns the model on the page. `refresh` is called whenever the workspace has another,
 * whether it came from this page, another tab or the command line.
 */
export async function followTraining(parts, shown, refresh, signal) {
  let commands = 0;

  async function draw(status) {
    const { state, share, error, stamp } = status;
    if (stamp !== shown().stamp) await refresh();
    const focused = [parts.train, parts.cancel].includes(document.activeElement);
    const running = state === "running";
    parts.train.hidden = running;
    parts.cancel.hidden = parts.progress.hidden = !running;
    const shownButton = running ? parts.cancel : parts.train;
    if (focused) shownButton.focus({ preventScroll: true });
    parts.progress.value = share;
    parts.step.className = error ? "warn" : "";
    setText(parts.step, statusText(status, shown().id));
  }

  const command = oneAtATime(async (method, recipe) => {
    const status = await send(method, "training", recipe);
    commands += 1;
    await draw(status);
  });

  parts.cancel.onclick = () => command("DELETE");
  parts.recipe.onsubmit = (event) => {
    event.preventDefault();
    const { data, bytes } = parts.recipe.elements;
    command("POST", {
      public: data.value === "public",
      shipped: data.value === "shipped",
      model_bytes: bytes.valueAsNumber,
    });
  };
  parts.train.disabled = false; // The button starts disabled, so that no early click is lost.
  const check = async () => {
    const before = commands;
    const status = await get("training", {}, signal);
    // A status that was asked for before the latest command is out of date.
    if (commands === before) await draw(status);
  };
  await poll(check, POLL_MS, signal);
}
