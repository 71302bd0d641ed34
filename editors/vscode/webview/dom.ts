// What the parts of the page share. A name only ever becomes a text node.

import type { FromPage } from "../src/messages";

const host = acquireVsCodeApi();

export function send(message: FromPage): void {
  host.postMessage(message);
}

export function element(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found;
}

export function say(id: string, text: string | null | undefined): void {
  element(id).textContent = text ?? "";
  element(id).hidden = !text;
}

/** Flips a toggle button, and returns whether it is now pressed. */
export function toggle(id: string): boolean {
  const isPressed = element(id).ariaPressed !== "true";
  element(id).ariaPressed = String(isPressed);
  return isPressed;
}
