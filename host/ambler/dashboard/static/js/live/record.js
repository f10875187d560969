// The Record button. The server keeps the time and writes the label; this shows how far it is.

import { get, poll, send } from "../api.js";
import { classes, gestureLabel, gestureName, isGesture, loadClasses } from "../classes.js";
import { element, oneAtATime, setText } from "../dom.js";
import { duration, plural } from "../format.js";
import { dismiss } from "../notices.js";

const POLL_MS = 250;
const COMPLETE_SHARE = 0.95;
const KEPT = "The take is stored, and its samples are labelled whenever they come.";
const OUTAGE =
  "The dashboard is not answering. The take is stored: start the dashboard again, and the " +
  "samples that were logged are labelled.";
const START_HZ = 880;
const STOP_HZ = 440;

/** Whether the wearer should be doing the activity or the gesture now. */
const isOn = (progress) => progress?.phase === "recording" && !progress.prompting?.resting;

/** Plays a short tone, for a wearer who is not looking at the screen. */
function beep(audio, frequency) {
  const tone = new OscillatorNode(audio, { frequency });
  tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}

const forWearer = (wearer) => (wearer ? [" for ", element("bdi", {}, wearer)] : []);
const warning = (text) => element("span", { className: "warn" }, text);

/** How much of an activity was labelled, and what is missing. */
function timeLabelled({ length_s, labelled, waiting }) {
  const sampled = labelled.reduce((sum, span) => sum + span.sampled_s, 0);
  const missing = waiting ? `has not come yet. ${KEPT}` : "had no samples.";
  const shortfall = `The other ${duration(length_s - sampled)} ${missing} `;
  return [duration(sampled), sampled < COMPLETE_SHARE * length_s ? shortfall : ""];
}

/** How many repeats of a gesture were labelled, and what is missing. */
function repeatsLabelled({ prompting: { number, resting, labels }, waiting }) {
  const unlabelled = (resting ? number : number - 1) - labels;
  const missing = waiting ? `not come yet. ${KEPT}` : "gaps, so there is no label.";
  const shortfall = `The samples of ${plural(unlabelled, "repeat")} have ${missing} `;
  return [plural(labels, "repeat"), unlabelled > 0 ? shortfall : ""];
}

function outcome(progress) {
  const { activity, wearer, labelled, error, waiting, interrupted, prompting } = progress;
  if (error) return [warning(error)];
  const cause = interrupted && warning(`The take ended early, as ${interrupted}. `);
  if (!labelled.length && waiting) return [warning(`No samples have come yet. ${KEPT}`)];
  if (!labelled.length) return [cause || "Cancelled. ", "Nothing was labelled."];
  const { recording, start_s, end_s } = labelled.at(-1);
  const href = `#/label/${recording}?start=${Math.max(start_s - 2, 0)}&end=${end_s + 2}`;
  const [amount, shortfall] = prompting ? repeatsLabelled(progress) : timeLabelled(progress);
  return [
    `Labelled ${amount} of `,
    element("bdi", {}, activity),
    ...forWearer(wearer),
    ". ",
    cause,
    shortfall && warning(shortfall),
    element("a", { href }, "Open in Label"),
  ];
}

function instruction({ phase, activity, prompting }) {
  const name = element("bdi", {}, prompting ? gestureName(activity) : activity);
  if (phase === "countdown") return ["Get ready for ", name];
  if (!prompting) return ["Recording ", name];
  const place = `${prompting.number} of ${prompting.prompts}`;
  return prompting.resting ? [`Hold still. That was ${place}`] : ["Make ", name, ` once: ${place}`];
}

function clockText({ phase, left_s, prompting }) {
  if (prompting && phase === "recording") return prompting.resting ? "Rest" : "Now";
  return `${Math.ceil(left_s)} s`;
}

function words(progress) {
  if (progress.phase === "done") return outcome(progress);
  if (progress.phase === "saving") return ["Finished. Waiting for the last samples…"];
  const silence = progress.silent ? [". ", warning(`No samples are coming in. ${KEPT}`)] : [];
  return [...instruction(progress), ...forWearer(progress.wearer), ...silence];
}

function whoseData({ wearer, name }) {
  return wearer
    ? `A take labels the data of ${wearer}, from ${name}.`
    : `A take labels the data from ${name}, which has no wearer.`;
}

export class Recorder {
  #parts;
  #device;
  #audio;
  #phase = "done";
  #isOn = false;
  #commands = 0;
  #shownText;

  constructor(parts, signal) {
    this.#parts = parts;
    this.#offerClasses();
    parts.record.elements.kind.onchange = () => this.#drawControls();
    this.#drawControls();
    const startOrStop = oneAtATime(() =>
      this.idle ? this.#start(false) : this.#command("DELETE"),
    );
    parts.record.onsubmit = (event) => {
      event.preventDefault();
      if (parts.recordButton.ariaDisabled !== "true") startOrStop();
    };
    signal.addEventListener("abort", () => this.#audio?.close());
    const refresh = async () => {
      const commands = this.#commands;
      const { progress } = await get("record", {}, signal).catch((error) => {
        if (error.status === 0 && !this.idle) this.#showOutage();
        throw error;
      });
      // A command that was answered meanwhile has shown newer progress than this.
      if (commands === this.#commands) await this.#show(progress);
    };
    poll(refresh, POLL_MS, signal);
  }

  get idle() {
    return this.#phase === "done";
  }

  /** Sets the device to record from: the one in view, or undefined if there is none. */
  set device(device) {
    this.#device = device;
    this.#drawControls();
  }

  async #start(insist) {
    const { kind, activity, seconds, gesture, prompts, each, countdown } =
      this.#parts.record.elements;
    const ofGesture = kind.value === "gesture";
    this.#audio ??= new AudioContext();
    dismiss();
    const { did_you_mean: meant } = await this.#command("POST", {
      device: this.#device.key,
      wearer: this.#device.wearer,
      activity: ofGesture ? gestureLabel(gesture.value) : activity.value,
      length_s: (ofGesture ? each : seconds).valueAsNumber,
      prompts: ofGesture ? prompts.valueAsNumber : null,
      countdown_s: countdown.valueAsNumber,
      insist,
    });
    if (meant) this.#ask(meant);
    else this.#parts.recordButton.focus();
  }

  #ask(meant) {
    const fields = this.#parts.record.elements;
    const choice = (text, onclick) =>
      element("button", { type: "button", dataset: { once: "" }, onclick }, text);
    const yes = choice(`Yes, record ${meant}`, () => {
      fields.kind.value = isGesture(meant) ? "gesture" : "activity";
      fields[fields.kind.value].value = isGesture(meant) ? gestureName(meant) : meant;
      return this.#start(true);
    });
    const typed = fields[fields.kind.value].value;
    const question = `“${typed}” would be a new class. Did you mean “${meant}”?`;
    const no = choice("No, keep my name", () => this.#start(true));
    this.#parts.recordStatus.replaceChildren(
      element("span", { className: "row" }, question, yes, no),
    );
    yes.focus();
  }

  async #command(method, content) {
    const answer = await send(method, "record", content);
    this.#commands += 1;
    await this.#show(answer.progress);
    return answer;
  }

  #showOutage() {
    const { recordStatus, recordClock, recordBar } = this.#parts;
    this.#phase = "done";
    this.#shownText = OUTAGE;
    recordClock.hidden = recordBar.hidden = true;
    recordStatus.replaceChildren(warning(OUTAGE));
    this.#drawControls();
  }

  async #show(progress) {
    const { recordStatus, recordClock, recordBar } = this.#parts;
    const [before, phase] = [this.#phase, progress?.phase ?? "done"];
    const wasOn = this.#isOn;
    this.#phase = phase;
    this.#isOn = isOn(progress);
    if (this.#isOn !== wasOn && this.#audio) beep(this.#audio, wasOn ? STOP_HZ : START_HZ);
    this.#drawControls();
    recordClock.hidden = !["countdown", "recording"].includes(phase);
    recordBar.hidden = phase !== "recording";
    if (!progress) {
      if (this.#shownText) recordStatus.replaceChildren();
      this.#shownText = undefined;
      return;
    }
    setText(recordClock, clockText(progress));
    recordClock.classList.toggle("warn", this.#isOn && Boolean(progress.prompting));
    recordBar.value = 1 - progress.left_s / (progress.length_s || 1);
    const status = element("span", {}, ...words(progress));
    if (phase === before && status.textContent === this.#shownText) return;
    this.#shownText = status.textContent;
    recordStatus.replaceChildren(status);
    if (phase !== "done") return;
    await loadClasses();
    this.#offerClasses();
  }

  #drawControls() {
    const { record, recordButton, recordStatus, recordObstacle } = this.#parts;
    const { idle } = this;
    const obstacle = idle ? (this.#device?.obstacle ?? "Connect a device to record.") : "";
    record.hidden = idle && !this.#device && !recordStatus.hasChildNodes();
    record.dataset.phase = this.#phase;
    record.noValidate = !idle;
    for (const input of record.querySelectorAll("input")) input.readOnly = !idle;
    record.elements.kind.disabled = !idle;
    for (const label of record.querySelectorAll("[data-take]")) {
      label.hidden = label.control.disabled = label.dataset.take !== record.elements.kind.value;
    }
    setText(recordButton, { done: "Record", countdown: "Cancel" }[this.#phase] ?? "Stop");
    recordButton.ariaDisabled = String(Boolean(obstacle) || this.#phase === "saving");
    setText(recordObstacle, obstacle || (idle ? whoseData(this.#device) : ""));
  }

  #offerClasses() {
    const options = (names) => names.map((name) => new Option(name));
    this.#parts.classNames.replaceChildren(...options(classes.filter((name) => !isGesture(name))));
    this.#parts.gestureNames.replaceChildren(...options(classes.filter(isGesture).map(gestureName)));
  }
}
