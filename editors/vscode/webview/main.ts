// The preview's page: the controls around the drawing. A name only ever becomes a text node.

import type { FromPage, NodeSet, ToPage, View } from "../src/messages";
import { Canvas } from "./canvas";
import "./preview.css";

/** Of a long trace, this many steps on each side of the present one are listed. */
const LISTED_STEPS = 100;

const host = acquireVsCodeApi();
const canvas = new Canvas(element("canvas"));
const sets = element("sets") as HTMLSelectElement;
let view: View | undefined;

function element(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}`);
  return found;
}

function send(message: FromPage): void {
  host.postMessage(message);
}

function say(id: string, text: string | null | undefined): void {
  element(id).textContent = text ?? "";
  element(id).hidden = !text;
}

function show(next: View): void {
  const last = view?.subject === next.subject ? view : undefined;
  view = next;
  if (!last) canvas.clear();
  canvas.show(next.svg, next.selected[0] ?? next.centre ?? undefined);
  canvas.mark("selected", next.selected);
  canvas.mark("next", next.trace.slice(next.step, next.step + 1));
  if (JSON.stringify(last?.sets) !== JSON.stringify(next.sets)) listSets(next.sets);
  highlight();
  if (last?.selected.join() !== next.selected.join()) canvas.reveal(next.selected);
  say("notice", next.caption && `This net is large. Showing ${next.caption}.`);
  showGame(next);
}

function key(set: NodeSet): string {
  return `${set.kind}: ${set.title}`;
}

/** The choice is kept by its text, so that it returns once an edit has been analysed. */
let chosenSet = "";

function listSets(listed: NodeSet[]): void {
  const groups = new Map<string, HTMLOptGroupElement>();
  for (const set of listed) {
    const group = groups.get(set.kind) ?? Object.assign(document.createElement("optgroup"), { label: set.kind });
    group.append(new Option(set.title, key(set), false, key(set) === chosenSet));
    groups.set(set.kind, group);
  }
  sets.replaceChildren(new Option("Highlight: none", ""), ...groups.values());
  sets.disabled = listed.length === 0;
}

function highlight(): string[] | undefined {
  const nodes = view?.sets.find((set) => key(set) === chosenSet)?.nodes;
  canvas.highlight(nodes);
  return nodes;
}

function showGame({ trace, step, title, cycleStart, blocked, enabled }: View): void {
  element("reset").toggleAttribute("disabled", step === 0);
  element("back").toggleAttribute("disabled", step === 0);
  element("forward").toggleAttribute("disabled", step >= trace.length && cycleStart === null);
  say("title", title);
  const progress = trace.length > 0 ? `Step ${step} of ${trace.length}.` : "Initial marking.";
  const cycle = cycleStart === null ? "" : ` From step ${cycleStart + 1} on, the steps can repeat for ever.`;
  const choices = enabled === 0 ? "No transition can fire." : "Click a green transition to fire it.";
  say("state", `${progress} ${blocked ?? choices}${cycle}`);

  const first = Math.max(0, step - LISTED_STEPS);
  const buttons = trace.slice(first, step + LISTED_STEPS).map((name, index) => {
    const button = Object.assign(document.createElement("button"), { textContent: name });
    button.classList.toggle("done", first + index < step);
    button.classList.toggle("cycle", cycleStart !== null && first + index >= cycleStart);
    button.addEventListener("click", () => {
      element("canvas").focus();
      send({ type: "go", step: first + index + 1 });
    });
    return button;
  });
  element("steps").replaceChildren(...buttons);
  buttons[Math.min(step - first, buttons.length - 1)]?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** Fires an enabled transition, or plays up to a marking; goes to the text of any other node, or of any with a modifier key. */
function activate(event: MouseEvent | KeyboardEvent): void {
  const node = event.target instanceof Element ? event.target.closest<SVGGElement>(".node") : null;
  const name = node?.dataset.name;
  if (!node || name === undefined) return;
  if (node.dataset.marking !== undefined) {
    send({ type: "visit", marking: Number(node.dataset.marking) });
    return;
  }
  const fires = node.classList.contains("enabled") && !(event.ctrlKey || event.metaKey || event.altKey);
  send({ type: fires ? "fire" : "reveal", name });
}

const actions = [
  {
    id: "reset",
    key: "Home",
    run: () => {
      send({ type: "go", step: 0 });
    },
  },
  {
    key: "End",
    run: () => {
      send({ type: "go", step: view?.trace.length ?? 0 });
    },
  },
  {
    id: "back",
    key: "ArrowLeft",
    run: () => {
      send({ type: "move", steps: -1 });
    },
  },
  {
    id: "forward",
    key: "ArrowRight",
    run: () => {
      send({ type: "move", steps: 1 });
    },
  },
  {
    id: "graph",
    key: "g",
    run: () => {
      const graph = element("graph").ariaPressed !== "true";
      element("graph").ariaPressed = String(graph);
      send({ type: "show", graph });
    },
  },
  {
    id: "zoom-out",
    key: "-",
    run: () => {
      canvas.viewport.zoom(0.8);
    },
  },
  {
    id: "zoom-in",
    key: "+",
    run: () => {
      canvas.viewport.zoom(1.25);
    },
  },
  {
    id: "fit",
    key: "0",
    run: () => {
      canvas.viewport.fit();
    },
  },
];
for (const { id, run } of actions) if (id) element(id).addEventListener("click", run);

element("canvas").addEventListener("click", (event) => {
  if (!canvas.viewport.wasDragged) activate(event);
});
sets.addEventListener("change", () => {
  chosenSet = sets.value;
  canvas.reveal(highlight() ?? []);
});
window.addEventListener("keydown", (event) => {
  if (event.key === "Enter" || event.key === " ") activate(event);
  else if (event.target !== sets && !(event.ctrlKey || event.metaKey || event.altKey)) {
    actions.find((action) => action.key === event.key)?.run();
  }
});
window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  document.body.classList.toggle("stale", data.type === "problem");
  if (data.type === "view") {
    show(data.view);
    return;
  }
  if (data.subject !== view?.subject) canvas.clear();
  say("notice", data.text);
});
listSets([]);
send({ type: "ready" });
