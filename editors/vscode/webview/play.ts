// The controls of the token game: its steps, the transitions that can fire, and random play.

import type { FromPage, View } from "../src/messages";
import { element, say, send } from "./dom";

/** Of a long trace, this many steps on each side of the present one are listed. */
const LISTED_STEPS = 100;
/** In milliseconds, between two random firings. */
const PAUSE = 500;

let nextFiring: number | undefined;

export function showGame(view: View): void {
  const { trace, step, title, cycleStart, blocked, enabled, choices } = view;
  element("reset").toggleAttribute("disabled", step === 0);
  element("back").toggleAttribute("disabled", step === 0);
  element("forward").toggleAttribute("disabled", step >= trace.length && cycleStart === null);
  element("random").toggleAttribute("disabled", enabled === 0);
  say("title", title);
  const progress = trace.length > 0 ? `Step ${step} of ${trace.length}.` : "Initial marking.";
  const cycle = cycleStart === null ? "" : ` From step ${cycleStart + 1} on, the steps can repeat for ever.`;
  const listed = choices.length < enabled ? `; the first ${choices.length} are listed` : "";
  const offer = enabled === 0 ? "No transition can fire." : `Transitions that can fire: ${enabled}${listed}.`;
  say("state", `${progress} ${blocked ?? offer}${cycle}`);
  listSteps(view);
  element("choices").replaceChildren(
    ...choices.map(({ name, label }) => button(label ? `${label} (${name})` : name, { type: "fire", name })),
  );
  playAtRandom(view, PAUSE);
}

/** While the button is pressed, each view leads to the next, until nothing can fire. */
export function playAtRandom(view: View | undefined, pause: number): void {
  clearTimeout(nextFiring);
  const choice = view?.choices[Math.floor(Math.random() * view.choices.length)];
  if (!choice) element("random").ariaPressed = "false";
  else if (element("random").ariaPressed === "true") {
    nextFiring = setTimeout(send, pause, { type: "fire", name: choice.name } satisfies FromPage);
  }
}

function listSteps({ labels, step, cycleStart }: View): void {
  const first = Math.max(0, step - LISTED_STEPS);
  const buttons = labels.slice(first, step + LISTED_STEPS).map((label, index) => {
    const own = button(label, { type: "go", step: first + index + 1 });
    own.classList.toggle("done", first + index < step);
    own.classList.toggle("cycle", cycleStart !== null && first + index >= cycleStart);
    return own;
  });
  element("steps").replaceChildren(...buttons);
  buttons[Math.min(step - first, buttons.length - 1)]?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function button(text: string, message: FromPage): HTMLButtonElement {
  const made = Object.assign(document.createElement("button"), { textContent: text });
  made.addEventListener("click", () => {
    // The button is about to be replaced, and the keys must go on working.
    element("canvas").focus();
    send(message);
  });
  return made;
}
