// The last seconds of a device's samples. They arrive in batches and are played out evenly.

import { clamp } from "../timeline/viewport.js";

export const WINDOW_S = 10;
// Playback trails the newest sample by about a batch, so that it seldom has to wait.
const LAG_S = 0.6;
const MOST_LAG_S = 2;
const GAP_S = 0.25;
const NOTHING = [null, null, null];

export class Trace {
  #stream = "";
  #samples = [];
  #time = 0;

  get empty() {
    return !this.#samples.length;
  }

  /** The stream and the time of the newest sample held. The server sends only later ones. */
  get position() {
    return { stream: this.#stream, after: this.#samples.at(-1)?.time ?? -1 };
  }

  add({ stream, time, accel, gyro, quaternion, angles }) {
    if (stream !== this.#stream) [this.#stream, this.#samples, this.#time] = [stream, [], 0];
    time.forEach((at, row) => {
      const last = this.#samples.at(-1)?.time;
      if (at - last > GAP_S) this.#samples.push({ time: (at + last) / 2 });
      const pose = quaternion && { quaternion: quaternion[row], angles: angles[row] };
      this.#samples.push({ time: at, accel: accel[row], gyro: gyro?.[row], pose });
    });
    const oldest = this.position.after - WINDOW_S - MOST_LAG_S;
    this.#samples = this.#samples.filter((sample) => sample.time >= oldest);
  }

  /** Moves on by about `seconds`, and returns what to draw. */
  advance(seconds) {
    const newest = this.position.after;
    const speed = clamp((newest - this.#time) / LAG_S, 0.5, 1.5);
    this.#time = clamp(this.#time + seconds * speed, newest - MOST_LAG_S, newest);
    const played = this.#samples.filter((sample) => sample.time <= this.#time);
    const columns = (sensor) => [
      played.map((sample) => sample.time),
      ...[0, 1, 2].map((axis) => played.map((sample) => (sample[sensor] ?? NOTHING)[axis])),
    ];
    return {
      time: this.#time,
      accel: columns("accel"),
      gyro: this.#samples.at(-1)?.gyro && columns("gyro"),
      pose: played.findLast((sample) => sample.pose)?.pose,
    };
  }
}
