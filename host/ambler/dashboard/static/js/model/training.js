// Starts, follows and cancels training, which runs on the server and so outlives the page.

import { get, poll, send } from "../api.js";
import { element, setText } from "../dom.js";
import { duration } from "../format.js";

const POLL_MS = 500;
const ENDINGS = {
  idle: "",
  done: "Training finished. The new model is in use.",
  cancelled: "Training was cancelled. The model is unchanged.",
};

function drawData(parts, { labelled, public_sets, public_at_hand, model_bytes }) {
  const { data, bytes } = parts.recipe.elements;
  data.value = "shipped";
  Object.assign(bytes, model_bytes);
  const sets = public_sets.join(", ");
  parts.publicNote.textContent = public_at_hand
    ? `Trains afresh on ${sets} too, and takes several minutes.`
    : `Needs the network: of ${sets}, those not on this computer are downloaded or left out.`;
  const amounts = labelled.map(([name, seconds]) => `${name} ${duration(seconds)}`);
  parts.labelled.replaceChildren(
    amounts.length
      ? `Accepted labels: ${amounts.join(", ")}. `
      : "You have no accepted labels yet. ",
    element("a", { href: "#/label" }, amounts.length ? "Label more" : "Label a recording"),
  );
}

export async function followTraining(parts, data, onFinish, signal) {
  let running = false;
  let commands = 0;

  async function draw({ state, share, step, error }) {
    const finished = running && state === "done";
    const focused = [parts.train, parts.cancel].includes(document.activeElement);
    running = state === "running";
    if (finished) await onFinish();
    parts.train.hidden = running;
    parts.cancel.hidden = parts.progress.hidden = !running;
    const shownButton = running ? parts.cancel : parts.train;
    if (focused) shownButton.focus({ preventScroll: true });
    parts.progress.value = share;
    parts.step.className = error ? "warn" : "";
    const message = running ? `${step}…` : ENDINGS[state];
    setText(parts.step, error || message);
  }

  async function command(method, recipe) {
    const status = await send(method, "training", recipe);
    commands += 1;
    await draw(status);
  }

  drawData(parts, data);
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
