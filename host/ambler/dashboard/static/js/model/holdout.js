// Results on held-out data: the confusion matrix, the comparison with the previous model, and
// the run's other findings.

import { named } from "../classes.js";
import { element, headerRow } from "../dom.js";
import { count, percent, plural } from "../format.js";
import { mistakeViewer } from "./mistakes.js";

const ROOMY_COLUMNS = 6;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function matrix({ activities, answers, confusion }, onMistake) {
  const cell = (truth, predicted, windows, total) => {
    const style = { "--share": windows / total };
    if (!windows) return element("td", { className: "none" }, "0");
    if (predicted === truth) return element("td", { className: "right", style }, count(windows));
    const ariaLabel = `${plural(windows, "window")} of ${truth} taken for ${predicted}: show the signal`;
    const button = element("button", { ariaLabel, ariaPressed: "false" }, count(windows));
    button.onclick = () => {
      for (const each of table.querySelectorAll("button"))
        each.ariaPressed = String(each === button);
      onMistake(truth, predicted);
    };
    return element("td", { className: "wrong", style }, button);
  };
  const row = (truth, index) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, named(truth)),
      ...confusion[index].map((windows, column) =>
        cell(truth, answers[column], windows, sum(confusion[index])),
      ),
    );
  const table = element(
    "table",
    { className: "matrix", style: { "--columns": answers.length } },
    element(
      "caption",
      {},
      "Rows are labels, columns are predictions. Choose an error to see its signal.",
    ),
    headerRow([element("span", { className: "unseen" }, "Label"), ...answers]),
    element("tbody", {}, ...activities.map(row)),
  );
  table.classList.toggle("crowded", answers.length > ROOMY_COLUMNS);
  return element("div", { className: "scroll" }, table);
}

function comparison(result, model, previous) {
  const { caveat } = result.previous;
  const fair = result.previous.fair && previous.id !== model.id;
  const note = element("p", { className: "small muted" }, caveat);
  const signed = (value, text) => {
    if (!value) return "same";
    return `${value > 0 ? "+" : "−"}${text(Math.abs(value))}`;
  };
  const row = (name, ...texts) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      ...texts.map((text) => element("td", { className: "number" }, text)),
    );
  const points = (share) => Math.round(100 * share);
  const scoreRow = (name, alone, before, now) => {
    if (!fair) return row(name, percent(alone));
    if (before === null) return row(name, "–", percent(alone), "not compared");
    return row(name, percent(before), percent(now), signed(points(now) - points(before), String));
  };
  // A report from an earlier release compared every window, and has no separate figures for now.
  const { accuracy, recall, accuracy_now = result.accuracy, recall_now = result.recall } =
    result.previous;
  const [before, now] = [previous.model_bytes, model.model_bytes];
  const rows = [
    scoreRow(element("strong", {}, "Accuracy"), result.accuracy, accuracy, accuracy_now),
    ...result.activities.map((name, index) =>
      scoreRow(named(name), result.recall[index], recall[index], recall_now[index]),
    ),
    ...(fair ? [row("Size, B", count(before), count(now), signed(now - before, count))] : []),
  ];
  const head = headerRow(fair ? ["Correct", "Before", "Now", "Change"] : ["Correct", "Now"], 1);
  return element(
    "div",
    { className: "scroll" },
    note,
    element("table", { className: "list" }, head, element("tbody", {}, ...rows)),
  );
}

export function holdoutCard(result, model, { previous, unscored }, signal) {
  const untested = Object.keys(unscored).join(", ");
  const mistakes = element("div", { className: "mistake", tabIndex: -1 });
  const windows = plural(sum(result.confusion.flat()), "window");
  const against =
    previous.id === model.id ? "By activity" : `Against the previous model, ${previous.id}`;
  const column = (title, content) => element("div", {}, element("h3", {}, title), content);
  return element(
    "section",
    { className: "card holdout" },
    element("h2", {}, result.title),
    element(
      "p",
      {},
      element("span", { className: "score" }, percent(result.accuracy, 1)),
      ` right, of ${windows}`,
      untested && element("strong", { className: "warn" }, `. Not tested: ${untested}`),
    ),
    element("p", { className: "muted" }, result.method),
    element(
      "div",
      { className: "pair" },
      column("Confusion matrix", matrix(result, mistakeViewer(mistakes, result.mistakes, signal))),
      column(against, comparison(result, model, previous)),
    ),
    mistakes,
  );
}

/** A table that the server has worded, whose first row is its header. */
export function findingCard({ title, note, rows: [header, ...rows] }) {
  const row = ([name, ...cells]) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      ...cells.map((text) => element("td", {}, text)),
    );
  const body = element("tbody", {}, ...rows.map(row));
  return element(
    "section",
    { className: "card finding" },
    element("h2", {}, title),
    element("p", { className: "muted" }, note),
    element(
      "div",
      { className: "scroll", tabIndex: 0, role: "region", ariaLabel: title },
      element("table", { className: "list" }, headerRow(header), body),
    ),
  );
}
