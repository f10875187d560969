// The stretch of a recording that is on the screen. Fires "change".

const NARROWEST_SAMPLES = 8;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport extends EventTarget {
  constructor({ duration_s, rate_hz }) {
    super();
    this.total = duration_s || 1;
    this.narrowest = Math.min(NARROWEST_SAMPLES / (rate_hz || 1), this.total);
    this.start = 0;
    this.end = this.total;
  }

  get width() {
    return this.end - this.start;
  }

  set(start, end) {
    const width = clamp(end - start, this.narrowest, this.total);
    this.start = clamp((start + end - width) / 2, 0, this.total - width);
    this.end = this.start + width;
    this.dispatchEvent(new Event("change"));
  }

  pan(seconds) {
    this.set(this.start + seconds, this.end + seconds);
  }

  /** Multiplies the width by `factor`. The moment `anchor` stays where it is on the screen. */
  zoom(factor, anchor = this.start + this.width / 2) {
    const width = clamp(this.width * factor, this.narrowest, this.total);
    const start = anchor - ((anchor - this.start) * width) / this.width;
    this.set(start, start + width);
  }

  /** If `time` is out of view, pans until it is a little inside. */
  reveal(time) {
    const beyond = time - clamp(time, this.start, this.end);
    if (beyond) this.pan(beyond + (Math.sign(beyond) * this.width) / 10);
  }

  shows({ start_s, end_s }) {
    return end_s > this.start && start_s < this.end;
  }

  /** The style that positions a span. An end that is out of view is put just past the edge. */
  place({ start_s, end_s }) {
    const at = (time) => clamp((100 * (time - this.start)) / this.width, -0.2, 100.2);
    return { left: `${at(start_s)}%`, width: `${at(end_s) - at(start_s)}%` };
  }
}
