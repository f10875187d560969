// A question that must be answered before anything else is done.

import { element } from "./dom.js";

/** `choices` are pairs of a button's text and its value. Cancel and Esc give undefined. */
export function ask(question, choices) {
  return new Promise((resolve) => {
    let answer;
    const button = ([text, value], place) => {
      const onclick = () => {
        answer = value;
        dialog.close();
      };
      return element("button", { className: place ? "" : "primary", onclick }, text);
    };
    const buttons = [...choices, ["Cancel"]].map(button);
    const dialog = element(
      "dialog",
      {
        className: "card",
        ariaLabel: question,
        style: { width: "30em", color: "inherit" },
        onclose() {
          dialog.remove();
          resolve(answer);
        },
      },
      element(
        "div",
        { className: "stack" },
        element("p", {}, question),
        element("div", { className: "row" }, ...buttons),
      ),
    );
    // Inside the view, so that it goes when the view is left.
    document.querySelector("main").append(dialog);
    dialog.showModal();
  });
}
