// One recording's labels, saved at each edit. Fires "change"; also "saved" after a save, and
// "replaced" when labels from the server have taken the place of these.
//
// Every save names the revision that it builds on, so the server can refuse one that would
// overwrite what was saved elsewhere. An edit that is not saved when its view is left is still
// sent, for as long as the tab is open.

import { get, poll, send } from "../api.js";
import { fail, tell, unsaved } from "../notices.js";

const CHECK_PERIOD_MS = 2000;
const MOST_UNDOS = 200;
const NOT_FOUND = 404;
const CONFLICT = 409;

/** The sheets whose view was left before they were saved, by the ids of their recordings. */
const leftUnsaved = new Map();

function showLeftUnsaved() {
  const failed = [...leftUnsaved.values()].filter((sheet) => sheet.state === "unsaved");
  const names = failed.map((sheet) => sheet.name).join(", ");
  const advice = "Keep this tab open and it will try again.";
  unsaved(names && `Your last edit to ${names} is not saved. ${advice}`);
}

addEventListener("beforeunload", (event) => leftUnsaved.size && event.preventDefault());

export class Sheet extends EventTarget {
  labels = [];
  name;
  #path;
  #revision;
  #saved = this.labels;
  #saving = null;
  #failed = false;
  #gone = false;
  #changing = false;
  #undone = [];
  #done = [];

  static async open(recording, signal) {
    const sheet = new Sheet();
    sheet.#path = `recordings/${recording.id}`;
    sheet.name = recording.name;
    const left = leftUnsaved.get(recording.id);
    if (left) {
      await left.#saving;
      signal.throwIfAborted();
      sheet.#takeOver(left, recording.id);
    } else {
      sheet.#adopt(await get(`${sheet.#path}/labels`, {}, signal));
    }
    signal.addEventListener("abort", () => sheet.#saveAfterLeaving(recording.id));
    poll(() => sheet.#check(), CHECK_PERIOD_MS, signal);
    const warn = (event) => sheet.state !== "saved" && event.preventDefault();
    addEventListener("beforeunload", warn, { signal });
    return sheet;
  }

  get state() {
    if (this.labels === this.#saved && !this.#saving) return "saved";
    return this.#failed ? "unsaved" : "saving";
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  edit(labels) {
    if (labels === this.labels) return;
    this.#done = [...this.#done.slice(1 - MOST_UNDOS), this.labels];
    this.#undone = [];
    this.#become(labels);
  }

  undo() {
    this.#undone.push(this.labels);
    this.#become(this.#done.pop());
  }

  redo() {
    this.#done.push(this.labels);
    this.#become(this.#undone.pop());
  }

  /** Waits for any save to end, then asks the server something that depends on the labels. */
  async ask(what, query) {
    await this.#saving;
    return get(`${this.#path}/${what}`, query);
  }

  /** Waits for any save to end, runs a request that changes stored labels, and shows the result. */
  async changeOnServer(change) {
    await this.#saving;
    this.#changing = true;
    try {
      const done = await change();
      const stored = await get(`${this.#path}/labels`);
      if (done && this.state === "saved") this.#adopt(stored);
      return done;
    } finally {
      this.#changing = false;
    }
  }

  async #saveAfterLeaving(id) {
    if (this.state === "saved") return;
    this.#gone = false; // If the recording is still gone, the user is told again.
    leftUnsaved.set(id, this);
    while (leftUnsaved.get(id) === this) {
      showLeftUnsaved();
      await (this.#saving ??= this.#save());
      if (this.state === "saved" || this.#gone) leftUnsaved.delete(id);
      showLeftUnsaved();
      await new Promise((resolve) => setTimeout(resolve, CHECK_PERIOD_MS));
    }
  }

  /** Carries on from a sheet that was left unsaved, so that its edit is shown and saved here. */
  #takeOver(left, id) {
    leftUnsaved.delete(id);
    showLeftUnsaved();
    this.labels = left.labels;
    this.#saved = left.#saved;
    this.#revision = left.#revision;
    this.#failed = left.#failed;
  }

  #become(labels) {
    this.labels = labels;
    this.#saving ??= this.#save();
    this.dispatchEvent(new Event("change"));
  }

  async #save() {
    try {
      do {
        const { labels } = this;
        const body = { labels, revision: this.#revision };
        this.#revision = (await send("PUT", `${this.#path}/labels`, body)).revision;
        this.#saved = labels;
      } while (this.labels !== this.#saved);
      this.#failed = false;
      this.dispatchEvent(new Event("saved"));
    } catch (error) {
      await this.#recover(error);
    } finally {
      this.#saving = null;
      this.dispatchEvent(new Event("change"));
    }
  }

  async #recover(error) {
    const first = !this.#failed;
    this.#failed = true;
    const wasGone = this.#gone;
    this.#gone = error.status === NOT_FOUND;
    if (error.status === CONFLICT) {
      const stored = await get(`${this.#path}/labels`).catch(() => null);
      if (!stored) return; // The next attempt meets the same conflict, and asks again.
      this.#adopt(stored);
      fail(
        `The labels of ${this.name} were changed in another tab or program, so your last edit ` +
          "was not saved. Look at the newer labels, and make the edit again if you still want it.",
      );
    } else if (first || this.#gone !== wasGone) {
      const next = this.#gone ? "" : "\nKeep this tab open and it will try again.";
      fail(`Your last edit to ${this.name} is not saved. ${error.message}${next}`);
    }
  }

  /** Retries a failed save, or else looks for changes that were made elsewhere. */
  async #check() {
    if (this.state !== "saved") {
      this.#saving ??= this.#save();
      return;
    }
    const known = this.#revision;
    const stored = await get(`${this.#path}/labels`, { known });
    if (stored.revision === known || this.#revision !== known || this.state !== "saved") return;
    if (this.#changing) return;
    this.#adopt(stored);
    tell("These labels were changed in another tab or program. The newer ones are now shown.");
  }

  /** Takes the server's labels. The history is cleared, as an undo would erase others' edits. */
  #adopt({ labels, revision }) {
    this.labels = this.#saved = labels;
    this.#revision = revision;
    this.#failed = false;
    this.#done = [];
    this.#undone = [];
    this.dispatchEvent(new Event("change"));
    this.dispatchEvent(new Event("replaced"));
  }
}
