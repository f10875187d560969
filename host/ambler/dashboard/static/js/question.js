// A question that must be answered before anything else is done.

import { element } from "./dom.js";

/**
 * Opens a dialog, and resolves to the value chosen. `choices` are pairs of a button's text and its
 * value. Cancel and Esc give undefined.
 */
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
    // The dialog is put inside the view, so that leaving the view removes it.
    document.querySelector("main").append(dialog);
    dialog.showModal();
  });
}
