// The Record button. The server keeps the time and writes the label; this shows how far it is.

import { get, poll, send } from "../api.js";
import { classes, loadClasses } from "../classes.js";
import { element, oneAtATime, setText } from "../dom.js";
import { duration } from "../format.js";
import { dismiss } from "../notices.js";

const POLL_MS = 250;
const COMPLETE_SHARE = 0.95;
const KEPT = "The take is stored, and its samples are labelled whenever they come.";
const OUTAGE =
  "The dashboard is not answering. The take is stored: start the dashboard again, and the " +
  "samples that were logged are labelled.";
const TONES_HZ = { recording: 880, saving: 440 };

/** Plays a short tone, for a wearer who is not looking at the screen. */
function beep(audio, frequency) {
  const tone = new OscillatorNode(audio, { frequency });
  tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}

const forWearer = (wearer) => (wearer ? [" for ", element("bdi", {}, wearer)] : []);
const warning = (text) => element("span", { className: "warn" }, text);

function outcome({ activity, wearer, length_s, labelled, error, waiting, interrupted }) {
  if (error) return [warning(error)];
  const cause = interrupted && warning(`The take ended early, as ${interrupted}. `);
  if (!labelled.length && waiting) return [warning(`No samples have come yet. ${KEPT}`)];
  if (!labelled.length) return [cause || "Cancelled. ", "Nothing was labelled."];
  const sampled = labelled.reduce((sum, span) => sum + span.sampled_s, 0);
  const { recording, start_s, end_s } = labelled.at(-1);
  const href = `#/label/${recording}?start=${Math.max(start_s - 2, 0)}&end=${end_s + 2}`;
  const missing = waiting ? `has not come yet. ${KEPT}` : "had no samples.";
  const shortfall = `The other ${duration(length_s - sampled)} ${missing} `;
  return [
    `Labelled ${duration(sampled)} of `,
    element("bdi", {}, activity),
    ...forWearer(wearer),
    ". ",
    cause,
    sampled < COMPLETE_SHARE * length_s ? warning(shortfall) : "",
    element("a", { href }, "Open in Label"),
  ];
}

function words(progress) {
  if (progress.phase === "done") return outcome(progress);
  if (progress.phase === "saving") return ["Finished. Waiting for the last samples…"];
  const lead = progress.phase === "countdown" ? "Get ready for " : "Recording ";
  const silence = progress.silent ? [". ", warning(`No samples are coming in. ${KEPT}`)] : [];
  return [lead, element("bdi", {}, progress.activity), ...forWearer(progress.wearer), ...silence];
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
  #commands = 0;
  #shownText;

  constructor(parts, signal) {
    this.#parts = parts;
    this.#offerClasses();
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
    const { activity, seconds, countdown } = this.#parts.record.elements;
    this.#audio ??= new AudioContext();
    dismiss();
    const { did_you_mean: meant } = await this.#command("POST", {
      device: this.#device.key,
      wearer: this.#device.wearer,
      activity: activity.value,
      length_s: seconds.valueAsNumber,
      countdown_s: countdown.valueAsNumber,
      insist,
    });
    if (meant) this.#ask(activity, meant);
    else this.#parts.recordButton.focus();
  }

  #ask(input, meant) {
    const choice = (name, text) => {
      const onclick = () => {
        input.value = name;
        return this.#start(true);
      };
      return element("button", { type: "button", dataset: { once: "" }, onclick }, text);
    };
    const yes = choice(meant, `Yes, record ${meant}`);
    const question = `“${input.value}” would be a new class. Did you mean “${meant}”?`;
    const no = choice(input.value, "No, keep my name");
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
    this.#phase = phase;
    this.#drawControls();
    recordClock.hidden = !["countdown", "recording"].includes(phase);
    recordBar.hidden = phase !== "recording";
    if (!progress) {
      if (this.#shownText) recordStatus.replaceChildren();
      this.#shownText = undefined;
      return;
    }
    setText(recordClock, `${Math.ceil(progress.left_s)} s`);
    recordBar.value = 1 - progress.left_s / (progress.length_s || 1);
    const status = element("span", {}, ...words(progress));
    if (phase === before && status.textContent === this.#shownText) return;
    this.#shownText = status.textContent;
    recordStatus.replaceChildren(status);
    const tone = phase !== before && TONES_HZ[before === "recording" ? "saving" : phase];
    if (tone && this.#audio) beep(this.#audio, tone);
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
    setText(recordButton, { done: "Record", countdown: "Cancel" }[this.#phase] ?? "Stop");
    recordButton.ariaDisabled = String(Boolean(obstacle) || this.#phase === "saving");
    setText(recordObstacle, obstacle || (idle ? whoseData(this.#device) : ""));
  }

  #offerClasses() {
    this.#parts.classNames.replaceChildren(...classes.map((name) => new Option(name)));
  }
}
