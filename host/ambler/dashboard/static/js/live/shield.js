// The shield in three dimensions, seen from the south-east and a little above.

import { themeColour } from "../dom.js";

// Boxes in the sensor's axes, in millimetres: the Uno, the shield, and what is on them.
const UNO = [{ centre: [0, 0, -7], size: [68, 53, 2], colour: [20, 150, 160] }];
const BETWEEN = [
  { centre: [-29, 11, -3.5], size: [16, 12, 5], colour: [190, 196, 204] },
  { centre: [6, 24, -3.5], size: [48, 3, 5], colour: [50, 54, 62] },
  { centre: [10, -24, -3.5], size: [40, 3, 5], colour: [50, 54, 62] },
];
const BOARD = [{ centre: [0, 0, 0], size: [68, 53, 2], colour: [24, 112, 178] }];
const PARTS = [
  { centre: [0, 0, 2.5], size: [14, 14, 3], colour: [40, 44, 52] },
  { centre: [-22, -12, 2], size: [16, 15, 2], colour: [200, 205, 212] },
  { centre: [-20, 16, 2.5], size: [22, 12, 3], colour: [60, 66, 76] },
];
const PINS = [
  { centre: [6, 24, -8.5], size: [48, 1.5, 1], colour: [225, 228, 232] },
  { centre: [10, -24, -8.5], size: [40, 1.5, 1], colour: [225, 228, 232] },
  { centre: [12, -6, -8.5], size: [35, 1.5, 1], colour: [225, 228, 232] },
  { centre: [12, -14, -8.5], size: [35, 1.5, 1], colour: [225, 228, 232] },
];
const LAYERS = [PINS, UNO, BETWEEN, BOARD, PARTS];
const AXIS_MM = 54;
const FLOOR_MM = -36;
const SCENE_MM = 120;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) =>
  [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const along = (axis, length) => [0, 1, 2].map((i) => (i === axis ? length : 0));

// The screen's axes in east, north, up.
const [AZIMUTH, ELEVATION] = [0.45, 0.45];
const RIGHT = [Math.cos(AZIMUTH), Math.sin(AZIMUTH), 0];
const TOWARDS = [
  Math.sin(AZIMUTH) * Math.cos(ELEVATION),
  -Math.cos(AZIMUTH) * Math.cos(ELEVATION),
  Math.sin(ELEVATION),
];
const UP = cross(TOWARDS, RIGHT);
const project = (point) => [dot(point, RIGHT), -dot(point, UP)];

/** Rotates a point by a unit quaternion. */
function rotate([w, ...axis], point) {
  const once = cross(axis, point);
  const twice = cross(axis, once);
  return point.map((value, i) => value + 2 * (w * once[i] + twice[i]));
}

function outline(pen, points) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...project(point));
}

function drawFloor(pen) {
  const onRing = (angle) => [58 * Math.cos(angle), 58 * Math.sin(angle), FLOOR_MM];
  outline(
    pen,
    Array.from({ length: 60 }, (_, step) => onRing((step * Math.PI) / 30)),
  );
  pen.fillStyle = themeColour("well");
  pen.fill();
}

/** Draws the three faces of a box that can be seen. */
function drawBox(pen, turn, { centre, size, colour }) {
  for (const axis of [0, 1, 2]) {
    const normal = turn(along(axis, 1));
    const side = Math.sign(dot(normal, TOWARDS));
    const corners = [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
    ].map((signs) => {
      const sign = (i) => [side, ...signs][(i - axis + 3) % 3];
      return turn(centre.map((value, i) => value + (sign(i) * size[i]) / 2));
    });
    const light = 0.78 + 0.3 * side * normal[2] + 0.1 * side * dot(normal, RIGHT);
    outline(pen, corners);
    pen.fillStyle = `rgb(${colour.map((value) => value * light)})`;
    pen.fill();
  }
}

function drawAxis(pen, turn, axis) {
  const name = "xyz"[axis];
  const edge = axis < 2 ? BOARD[0].size[axis] / 2 : 4;
  outline(pen, [turn(along(axis, edge)), turn(along(axis, AXIS_MM - 6))]);
  pen.strokeStyle = pen.fillStyle = themeColour(name);
  pen.stroke();
  pen.fillText(name, ...project(turn(along(axis, AXIS_MM))));
}

/**
 * Draws the shield. `quaternion` turns the sensor's axes into east, north, up. Without one, only
 * the floor is drawn.
 */
export function drawShield(canvas, quaternion) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  const scale = canvas.height / SCENE_MM;
  pen.setTransform(scale, 0, 0, scale, canvas.width / 2, canvas.height / 2 - 2 * scale);
  Object.assign(pen, {
    font: "7px system-ui",
    textAlign: "center",
    textBaseline: "middle",
    lineWidth: 1.2,
  });
  drawFloor(pen);
  if (!quaternion) return;

  // Far things are drawn first, so that nearer ones cover them.
  const turn = (point) => rotate(quaternion, point);
  const nearness = (point) => dot(turn(point), TOWARDS);
  const isNear = (axis) => nearness(along(axis, 1)) > 0;
  for (const axis of [0, 1, 2]) if (!isNear(axis)) drawAxis(pen, turn, axis);
  for (const layer of isNear(2) ? LAYERS : LAYERS.toReversed()) {
    const boxes = layer.toSorted((one, other) => nearness(one.centre) - nearness(other.centre));
    for (const box of boxes) drawBox(pen, turn, box);
  }
  for (const axis of [0, 1, 2]) if (isNear(axis)) drawAxis(pen, turn, axis);
}
