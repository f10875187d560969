// Edits to a list of labels. Each returns a new list, in order of time and with no overlap.

import { isProposed } from "../timeline/lanes.js";

const SHORTEST_S = 0.01;

const lasts = ({ start_s, end_s }) => end_s - start_s >= SHORTEST_S;
const inOrder = (labels) => labels.toSorted((one, other) => one.start_s - other.start_s);

export const overlap = (one, other) => one.start_s < other.end_s && other.start_s < one.end_s;
export const without = (labels, label) => labels.filter((each) => each !== label);
export const labelAt = (labels, time) =>
  labels.find((each) => each.start_s <= time && time < each.end_s);

/** Cuts a stretch out of whatever labels it touches. */
export function erase(labels, stretch) {
  return labels.flatMap((each) =>
    overlap(each, stretch)
      ? [
          { ...each, end_s: stretch.start_s },
          { ...each, start_s: stretch.end_s },
        ].filter(lasts)
      : [each],
  );
}

/** Adds a label, which replaces whatever it overlaps. */
export function paint(labels, label) {
  return lasts(label) ? inOrder([...erase(labels, label), label]) : labels;
}

export function split(labels, label, time) {
  const halves = [
    { ...label, end_s: time },
    { ...label, start_s: time },
  ];
  return halves.every(lasts) ? inOrder([...without(labels, label), ...halves]) : labels;
}

/** Accepts the proposals within a stretch; what sticks out of it stays a proposal. */
export function accept(labels, stretch) {
  const inside = labels.filter((each) => isProposed(each) && overlap(each, stretch));
  const accepted = inside.map((each) => ({
    ...each,
    start_s: Math.max(each.start_s, stretch.start_s),
    end_s: Math.min(each.end_s, stretch.end_s),
    origin: "accepted",
  }));
  const untouched = labels.filter((each) => !(isProposed(each) && overlap(each, stretch)));
  return inOrder([...untouched, ...erase(inside, stretch), ...accepted.filter(lasts)]);
}
