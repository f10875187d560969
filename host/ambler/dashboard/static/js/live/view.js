// Live: what a shield, a phone or a replay is doing now.

import { get, poll, send } from "../api.js";
import { Chart } from "../chart.js";
import { colours } from "../classes.js";
import { setText } from "../dom.js";
import { count, duration, percent } from "../format.js";
import { announce } from "../notices.js";
import { manageLogging } from "./connecting.js";
import { drawDevices, newcomers } from "./devices.js";
import { Recorder } from "./record.js";
import { drawShield } from "./shield.js";
import { Trace, WINDOW_S } from "./trace.js";

const POLL_MS = 250;
const FRAME_MS = matchMedia("(prefers-reduced-motion: reduce)").matches ? 1000 : 40;
const STEADY_MS = 1500;
const FRESH_GESTURE_S = 3;

/** Rounds an axis's range out to multiples of `step`, so it does not twitch with every sample. */
const steadyRange = (step) => (low, high) => [
  step * Math.floor(Math.min(low ?? 0, -step) / step),
  step * Math.ceil(Math.max(high ?? 0, step) / step),
];

/** Speaks an activity once it has held for a moment, and not again until it changes. */
function announcer() {
  let [spoken, latest, since] = [null, null, 0];
  return (answer) => {
    const name = answer?.activity ?? null;
    if (name !== latest) [latest, since] = [name, performance.now()];
    if (name === spoken || performance.now() - since < STEADY_MS) return;
    spoken = name;
    announce(answer ? `${name}, ${percent(answer.confidence)} sure` : "No activity is coming in");
  };
}

function drawPrediction(parts, answer, { online, stopped }) {
  setText(parts.activity, answer?.activity ?? "–");
  parts.swatch.hidden = !answer;
  parts.swatch.style.setProperty("--colour", colours(answer?.activity)["--colour"]);
  parts.meter.value = answer?.confidence ?? 0;
  const silence = stopped ? "Logging was stopped." : "The device has gone quiet.";
  const waiting = online ? "The first prediction takes 2 s of samples." : silence;
  setText(parts.confidence, answer ? `${percent(answer.confidence)} confidence` : waiting);
}

function drawTally(parts, tally) {
  parts.tally.hidden = !tally;
  setText(parts.alarm, tally?.alarm ? "The wearer may have fallen, and has not got up." : "");
  if (!tally) return;
  setText(parts.steps, tally.steps === null ? "–" : count(tally.steps));
  setText(parts.cadence, String(tally.steps_a_minute || "–"));
  setText(parts.falls, String(tally.falls ?? "–"));
}

/** Shows the last gesture, and speaks each new one once. */
function gestureDisplay(parts) {
  let spoken = "";
  return ({ stream, gesture }) => {
    parts.lastGesture.hidden = !gesture;
    if (!gesture) return;
    const fresh = gesture.ago_s < FRESH_GESTURE_S;
    const when = fresh ? "just now" : `${duration(Math.round(gesture.ago_s))} ago`;
    parts.lastGesture.classList.toggle("stale", !fresh);
    setText(parts.lastGestureName, gesture.name);
    setText(parts.lastGestureWhen, `${when}, ${percent(gesture.confidence)} confidence`);
    const key = `${stream} ${gesture.time_s}`;
    if (fresh && key !== spoken) announce(`Gesture: ${gesture.name}`);
    spoken = key;
  };
}

function animate(parts, trace, signal) {
  const chart = (root, step) => new Chart(root, { height: 220, signal, range: steadyRange(step) });
  const charts = { accel: chart(parts.accel, 1), gyro: chart(parts.gyro, 2) };
  let drawnAt = -Infinity;
  const frame = (now) => {
    if (signal.aborted) return;
    requestAnimationFrame(frame);
    if (now - drawnAt < FRAME_MS || parts.panels.hidden || parts.pause.ariaPressed === "true")
      return;
    const { time, accel, gyro, pose } = trace.advance((now - drawnAt) / 1000);
    drawnAt = now;
    charts.accel.show(accel, time - WINDOW_S, time);
    parts.turning.hidden = !gyro;
    if (gyro) charts.gyro.show(gyro, time - WINDOW_S, time);
    drawShield(parts.shield, pose?.quaternion);
    ["yaw", "pitch", "roll"].forEach((name, index) => {
      const known = pose && (gyro || name !== "yaw");
      setText(parts[name], known ? `${Math.round(pose.angles[index])}°` : "–");
    });
  };
  requestAnimationFrame(frame);
  parts.pause.onclick = () =>
    (parts.pause.ariaPressed = String(parts.pause.ariaPressed !== "true"));
}

export async function showLive(parts, { signal }) {
  const trace = new Trace();
  const speak = announcer();
  const drawGesture = gestureDisplay(parts);
  const recorder = new Recorder(parts, signal);
  const findNewcomer = newcomers();
  let watched = "";
  let picked = ""; // The device that the user last chose, which no newcomer displaces.
  manageLogging(parts, signal);

  const { recordings } = await get("recordings", {}, signal);
  const playable = recordings.filter((each) => each.samples);
  parts.source.append(
    ...playable.map((each) => new Option(each.name, each.id)),
    new Option("Synthetic signals", ""),
  );
  if (!playable.length) parts.firstReplay.textContent = "Replay synthetic signals";
  parts.replay.onclick = parts.firstReplay.onclick = async () => {
    const recording = parts.source.value ? Number(parts.source.value) : null;
    watched = (await send("PUT", "replay", { recording })).key;
  };
  parts.stop.onclick = async () => {
    await send("DELETE", "replay");
    parts.replay.focus();
  };
  parts.accept.onclick = async () => {
    await send("PUT", `devices/${watched}/accepted`);
    parts.record.elements.activity.focus();
  };

  animate(parts, trace, signal);
  const refresh = async () => {
    const asked = watched;
    const query = { device: asked, ...trace.position };
    const { devices, glimpse: snapshot } = await get("live", query, signal);
    if (asked !== watched) return;
    const device = devices.find((each) => each.key === snapshot?.device);
    watched = device?.key ?? "";
    const newcomer = recorder.idle && findNewcomer(devices);
    // A stranger on the network must not displace a device that is sending.
    const staying = device?.online && (watched === picked || !newcomer?.accepted);
    if (newcomer && newcomer !== device && !staying) {
      watched = newcomer.key;
      return;
    }
    parts.empty.hidden = Boolean(device);
    parts.panels.hidden = !device;
    parts.stop.hidden = !devices.some((each) => each.replay);
    drawDevices(parts.devices, devices, watched, (key) => (watched = picked = key));
    speak(snapshot?.answer);
    recorder.device = device;
    parts.accept.hidden = !device || device.accepted;
    if (!device) return;
    parts.pose.hidden = device.phone;
    trace.add(snapshot);
    drawPrediction(parts, snapshot.answer, device);
    drawTally(parts, snapshot.tally);
    drawGesture(snapshot);
    parts.silence.hidden = !trace.empty;
    setText(parts.silence, `No samples are coming in. ${device.obstacle}`);
  };
  await poll(refresh, POLL_MS, signal);
}
