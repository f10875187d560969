// Shows the view that the address names: #/view/recording?start=..&end=..

import { get, poll } from "./api.js";
import { loadClasses } from "./classes.js";
import { showDays } from "./days/view.js";
import { dropSecondClicks, fill } from "./dom.js";
import { count } from "./format.js";
import { showLabel } from "./label/view.js";
import { showLive } from "./live/view.js";
import { showModel } from "./model/view.js";
import { dismiss, fail, trouble } from "./notices.js";
import { showRecordings } from "./recordings/view.js";

const VIEWS = {
  live: showLive,
  days: showDays,
  recordings: showRecordings,
  label: showLabel,
  model: showModel,
};
const STATUS_PERIOD_MS = 3000;

const main = document.querySelector("main");
let leaving = new AbortController();

async function route() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const [path, query] = location.hash.split("?");
  const [, asked, id] = path.split("/");
  const name = Object.hasOwn(VIEWS, asked) ? asked : "live";
  for (const link of document.querySelectorAll("[data-view]")) {
    link.ariaCurrent = link.dataset.view === name ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · Ambler`;
  }
  await loadClasses(signal);
  await VIEWS[name](fill(main, name), { id, query: new URLSearchParams(query), signal });
}

async function showStatus() {
  const { influx, logger_error } = await get("status");
  if (logger_error) trouble(`Logging has stopped. ${logger_error}`);
  const badge = document.querySelector("#influx");
  badge.hidden = !influx;
  if (!influx) return;
  badge.classList.toggle("warn", Boolean(influx.error));
  badge.textContent = influx.error
    ? `InfluxDB is behind; everything is kept here. ${influx.error}`
    : `InfluxDB: ${influx.waiting ? `${count(influx.waiting)} to send` : "up to date"}`;
  if (influx.skipped) badge.textContent += `; it refused ${count(influx.skipped)} points`;
}

// Every failure ends up here, so that none is silent. An abort only means that the view was left.
addEventListener("unhandledrejection", (event) => {
  if (event.reason?.name !== "AbortError") fail(event.reason?.message ?? String(event.reason));
  if (["AbortError", "ApiError"].includes(event.reason?.name)) event.preventDefault();
});
addEventListener("hashchange", () => {
  dismiss();
  main.focus({ preventScroll: true });
  route();
});
dropSecondClicks();
route();
poll(showStatus, STATUS_PERIOD_MS);
