// Tells a drag from a click.

import type { Point } from "./viewport";

/** In pixels. A shorter way is a click with an unsteady hand. */
const THRESHOLD = 4;

export interface Drag {
  /** By how much the pointer has moved on the screen since the last call. */
  move(by: Point): void;
  drop?(): void;
}

/** Calls `begin` once a press has become a drag, and `click` if it has not. */
export function listenForDrags(
  element: HTMLElement,
  begin: (press: PointerEvent) => Drag,
  click: (event: MouseEvent) => void,
): void {
  let drag: Drag | undefined;
  element.addEventListener("click", (event) => {
    if (!drag) click(event);
  });
  element.addEventListener("pointerdown", (press) => {
    if (press.button !== 0) return;
    drag = undefined;
    let last = press;
    const pressed = new AbortController();
    const move = (event: PointerEvent): void => {
      const by = { x: event.clientX - last.clientX, y: event.clientY - last.clientY };
      if (!drag && Math.hypot(by.x, by.y) < THRESHOLD) return;
      element.setPointerCapture(event.pointerId);
      drag ??= begin(press);
      drag.move(by);
      last = event;
    };
    const release = (): void => {
      pressed.abort();
      drag?.drop?.();
    };
    window.addEventListener("pointermove", move, { signal: pressed.signal });
    for (const end of ["pointerup", "pointercancel"]) window.addEventListener(end, release, { signal: pressed.signal });
  });
}
