// The activities and gestures that can be labelled, each with a colour and a key.

import { get } from "./api.js";
import { element } from "./dom.js";
import { ask } from "./question.js";

// Paul Tol's "muted" scheme, then Okabe and Ito's: both are made for colour-blind readers. A name
// is always written beside its colour. The second value is the text that is legible on the first.
const [DARK, LIGHT] = ["#10151b", "#fff"];
const COLOURS = [
  ["#ddcc77", DARK],
  ["#88ccee", DARK],
  ["#332288", LIGHT],
  ["#44aa99", DARK],
  ["#117733", LIGHT],
  ["#999933", DARK],
  ["#cc6677", DARK],
  ["#882255", LIGHT],
  ["#aa4499", LIGHT],
  ["#e69f00", DARK],
  ["#0072b2", LIGHT],
  ["#d55e00", DARK],
  ["#f0e442", DARK],
];
const GREY = ["#b9c0c9", DARK];
const KEYS = "123456789qwertyuio";
const GESTURE_PREFIX = "gesture:";

// A class's place gives its key and colour. The browser remembers the places, with null for a
// free one, so that a class keeps its own as others come and go.
let places = JSON.parse(localStorage.getItem("class places")) ?? [];

export let classes = [];
export let parents = [];
export let details = [];
export let notes = [];
export let undoable = null;

// A gesture is stored only in its labels, so the page remembers one that has none yet.
const newGestures = new Set();

export const isGesture = (name) => name.startsWith(GESTURE_PREFIX);
export const gestureName = (name) => name.slice(GESTURE_PREFIX.length);
export const offerGesture = (name) => newGestures.add(name);

/** The label for a gesture's name, which may have been typed with its prefix or without. */
export const gestureLabel = (text) =>
  isGesture(text.trim().toLowerCase()) ? text : GESTURE_PREFIX + text;

function givePlaces(names) {
  places = places.map((name) => (names.includes(name) ? name : null));
  for (const name of names.filter((each) => !places.includes(each))) {
    places[places.includes(null) ? places.indexOf(null) : places.length] = name;
  }
  localStorage.setItem("class places", JSON.stringify(places));
  classes = places.filter(Boolean);
}

export async function loadClasses(signal) {
  const overview = await get("classes", {}, signal);
  ({ parents, details, notes, undoable } = overview);
  givePlaces([...new Set([...overview.classes, ...newGestures])]);
}

/** Reloads all but the list of classes, so that one whose last label has gone keeps its key. */
export async function loadDetails(signal) {
  ({ details, notes, undoable } = await get("classes", {}, signal));
  for (const { name } of details) newGestures.delete(name);
}

/**
 * Returns a typed name as it is to be stored. If it looks like a misspelt class, the user is asked
 * which was meant, and cancelling gives undefined. `leaving`, a class that is being renamed, is
 * never suggested.
 */
export async function spelled(text, leaving = undefined) {
  const { name, did_you_mean: meant } = await get("classes/spelling", { name: text });
  if (!meant || meant === leaving) return name;
  return ask(`“${name}” would be a new class. Did you mean “${meant}”?`, [
    [`Use ${meant}`, meant],
    [`Keep ${name}`, name],
  ]);
}

export const keyOf = (name) => KEYS[places.indexOf(name)];
export const classOf = (key) => places[KEYS.indexOf(key)];

/** Style properties for an activity. Parents and "unknown" are grey. */
export function colours(name) {
  const [colour, text] = COLOURS[places.indexOf(name ?? "") % COLOURS.length] ?? GREY;
  return { "--colour": colour, "--on-colour": text };
}

/** An element that shows an activity's colour, followed by its name. */
export function named(name) {
  const swatch = element("span", { className: "swatch", style: colours(name) });
  return element("span", { className: "named" }, swatch, element("bdi", { title: name }, name));
}
