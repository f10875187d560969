// The table of every model that the workspace has used, from which any can be chosen.

import { get } from "../api.js";
import { element, headerRow } from "../dom.js";
import { count, moment, percent } from "../format.js";
import { kindOf } from "./training.js";

const KINDS = { shipped: "Added to the shipped model", public: "Public sets", own: "Labels alone" };

function origin({ shipped, trained_utc, where }) {
  if (shipped) return "Shipped with Ambler";
  return trained_utc ? `${moment(trained_utc)}, ${where}` : "Not recorded";
}

function row(model, inUse, choose) {
  const { id, shipped, plan, classes, model_bytes, accuracy } = model;
  const button = { ariaLabel: `Use model ${id}`, dataset: { once: "" }, onclick: () => choose(id) };
  const figures = [
    element("span", { title: classes.join(", ") }, classes.length),
    count(model_bytes),
    accuracy === null ? "–" : percent(accuracy),
    inUse ? element("strong", {}, "In use") : element("button", button, element("u", {}, "Use")),
  ];
  return element(
    "tr",
    { className: inUse ? "chosen" : "" },
    element("th", { scope: "row" }, element("code", {}, id)),
    element("td", {}, origin(model)),
    element("td", {}, shipped ? KINDS.public : KINDS[kindOf(plan)]),
    ...figures.map((figure) => element("td", { className: "number" }, figure)),
  );
}

export async function showHistory(parts, shownId, choose, signal) {
  const { models } = await get("model/history", {}, signal);
  const last = element("span", { className: "unseen" }, "Choice");
  parts.historyCard.hidden = models.length < 2;
  parts.history.replaceChildren(
    headerRow(["Model", "Trained", "Kind", "Classes", "Size, B", "Held out", last], 3),
    element("tbody", {}, ...models.map((each) => row(each, each.id === shownId, choose))),
  );
}
