// Numbers and times as people read them.

const pad = (number) => String(number).padStart(2, "0");

export const count = (number) => number.toLocaleString("en");
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)} %`;

/** A duration like "2 min 5 s", with no-break spaces so that it stays on one line. */
export const duration = (seconds) => inUnits(seconds).replaceAll(" ", "\u00a0");

function inUnits(seconds) {
  if (seconds < 59.95) return `${Number(seconds.toFixed(seconds < 1 ? 2 : 1))} s`;
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (whole < 3600) return `${Math.floor(whole / 60)} min${whole % 60 ? ` ${whole % 60} s` : ""}`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

/** Time from the start of a recording, as m:ss or h:mm:ss. */
export function elapsed(seconds, digits = 1) {
  const [whole, fraction] = Math.max(seconds, 0).toFixed(digits).split(".");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const lead = hours ? `${hours}:${pad(minutes)}` : minutes;
  return `${lead}:${pad(whole % 60)}${fraction ? `.${fraction}` : ""}`;
}

export const stretch = ({ start_s, end_s }) => `${elapsed(start_s)} to ${elapsed(end_s)}`;

export function moment(unixSeconds, timeStyle = "short") {
  return new Date(1000 * unixSeconds).toLocaleString([], { dateStyle: "medium", timeStyle });
}
