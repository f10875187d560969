// Plots the misclassified windows behind a cell of the confusion matrix.

import { Chart } from "../chart.js";
import { element } from "../dom.js";
import { percent, stretch } from "../format.js";

const CONTEXT_S = 8;

function labelLink({ recording, start_s, end_s }) {
  const range = new URLSearchParams({ start: start_s - CONTEXT_S, end: end_s + CONTEXT_S });
  return element(
    "a",
    { className: "button", href: `#/label/${recording}?${range}` },
    "Open in Label",
  );
}

/** Returns a function that shows the examples of `truth` taken for `answer`. */
export function mistakeViewer(root, mistakes, signal) {
  const [title, caption] = [element("h3"), element("p", { className: "muted" })];
  const next = element("button");
  const link = element("span");
  const plot = element("div", { role: "img", ariaLabel: "Acceleration in the misjudged window" });
  let chart;

  function show(examples, index) {
    const example = examples[index];
    const { source, truth, answer, confidence, columns, start_s, end_s } = example;
    title.textContent = `Labelled ${truth}, taken for ${answer} with ${percent(confidence)} confidence`;
    caption.textContent = `${source}, ${stretch(example)}. Acceleration in g.`;
    next.hidden = examples.length === 1;
    next.textContent = `Next example (${index + 1} of ${examples.length})`;
    next.onclick = () => show(examples, (index + 1) % examples.length);
    link.replaceChildren(example.recording === null ? "" : labelLink(example));
    chart.show(columns, start_s, end_s);
  }

  return (truth, answer) => {
    if (!chart) {
      const axes = document.querySelector("#timeline-template").content.querySelector(".axes");
      const tools = element("div", { className: "row" }, axes.cloneNode(true), next, link);
      root.append(
        element("div", { className: "heading" }, element("div", {}, title, caption), tools),
        plot,
      );
      chart = new Chart(plot, { height: 220, signal });
    }
    show(
      mistakes.filter((each) => each.truth === truth && each.answer === answer),
      0,
    );
    root.focus();
  };
}
