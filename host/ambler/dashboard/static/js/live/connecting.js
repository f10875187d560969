// Starts and stops logging, and shows a phone where to send.

import { get, poll, send } from "../api.js";
import { element, setText } from "../dom.js";
import { count, plural } from "../format.js";
import { announce, dismiss } from "../notices.js";

const POLL_MS = 1000;
const POST_FAULTS = ["repeated", "late", "malformed", "lost", "refused"];

function figures(summary) {
  const faults = POST_FAULTS.filter((kind) => summary[`${kind}_posts`]).map(
    (kind) => `${count(summary[`${kind}_posts`])} ${kind}`,
  );
  const posts = summary.posts ? [plural(summary.posts, "post")] : [];
  return [plural(summary.samples, "sample"), ...posts, ...faults].join(" · ");
}

function setUp({ id, push }) {
  const alt = "A QR code of the address";
  const warning = "Only this computer can reach this address. For a phone, choose a network.";
  const steps = ["Scan the code, and copy the address from the page that opens.", ...push.steps];
  return element(
    "details",
    { open: true },
    element("summary", {}, "Set up the phone"),
    element(
      "div",
      { className: "set-up" },
      element("img", { src: `api/loggers/${id}/qr.svg`, alt, width: 200, height: 200 }),
      element(
        "div",
        { className: "stack tight" },
        element("code", {}, push.url),
        push.loopback && element("p", { className: "warn" }, warning),
        element("ol", {}, ...steps.map((step) => element("li", {}, step))),
      ),
    ),
  );
}

function newCard(logger, stop) {
  const button = {
    ariaLabel: `Stop logging ${logger.name}`,
    dataset: { once: "" },
    onclick: () => stop(logger),
  };
  return element(
    "section",
    { className: "card logger", dataset: { id: logger.id } },
    element(
      "div",
      { className: "row" },
      element("strong"),
      element("span", { className: "muted" }),
      element("button", button, "Stop logging"),
    ),
    element("p", { className: "warn", role: "status" }),
    logger.push && setUp(logger),
  );
}

/** Shows a card for each logger. Cards are reused, so that they keep the keyboard's focus. */
function drawLoggers(root, loggers, stop) {
  const unused = new Map([...root.children].map((card) => [Number(card.dataset.id), card]));
  for (const logger of loggers) {
    const card = unused.get(logger.id) ?? root.appendChild(newCard(logger, stop));
    unused.delete(logger.id);
    setText(card.querySelector("strong"), `${logger.doing} ${logger.name}`);
    setText(card.querySelector(".muted"), figures(logger.summary));
    setText(card.querySelector("[role=status]"), logger.trouble);
    if (logger.summary.samples && !card.dataset.working) {
      card.dataset.working = "true";
      card.querySelector("details")?.removeAttribute("open");
    }
  }
  for (const card of unused.values()) card.remove();
}

async function offerChoices(parts, signal) {
  const { ports, networks } = await get("loggers/choices", {}, signal);
  parts.ports.replaceChildren(...ports.map((port) => new Option(port)));
  parts.networks.replaceChildren(
    ...networks.map((each) => new Option(`${each.interface}, ${each.address}`, each.address)),
  );
}

export function manageLogging(parts, signal) {
  const form = parts.connect;
  const show = (shown) => {
    form.hidden = !shown;
    parts.openConnect.ariaExpanded = String(shown);
    (shown ? form.elements.kind : parts.openConnect).focus();
  };
  const showKind = () => {
    for (const part of form.querySelectorAll("[data-kind]")) {
      part.hidden = part.dataset.kind !== form.elements.kind.value;
      for (const input of part.querySelectorAll("[name]")) input.disabled = part.hidden;
    }
  };
  const open = (kind) => {
    form.elements.kind.value = kind;
    showKind();
    show(true);
    return offerChoices(parts, signal);
  };
  const refresh = async () =>
    drawLoggers(parts.loggers, (await get("loggers", {}, signal)).loggers, stop);
  const stop = async ({ id, name }) => {
    parts.openConnect.focus();
    await send("DELETE", `loggers/${id}`);
    announce(`Stopped logging ${name}`);
    await refresh();
  };

  parts.openConnect.onclick = () => (form.hidden ? open(form.elements.kind.value) : show(false));
  parts.connectPhone.onclick = () => open("phone");
  parts.connectShield.onclick = () => open("serial");
  form.elements.kind.onchange = showKind;
  form.onkeydown = (event) => {
    if (event.key === "Escape") show(false);
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (parts.startLogging.ariaDisabled) return;
    const { port, ...asked } = Object.fromEntries(new FormData(form));
    if (port) asked.address += `:${port}`;
    dismiss();
    parts.startLogging.ariaDisabled = "true";
    try {
      announce(`Logging ${(await send("POST", "loggers", asked)).name}`);
    } finally {
      parts.startLogging.ariaDisabled = null;
    }
    show(false);
    await refresh();
  };
  return poll(refresh, POLL_MS, signal);
}
