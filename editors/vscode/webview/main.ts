// The preview's page: the controls around the drawing.

import type { NodeSet, ToPage, View } from "../src/messages";
import { Canvas } from "./canvas";
import { element, say, send, toggle } from "./dom";
import { listenForDrags } from "./drag";
import type { Drag } from "./drag";
import { png } from "./picture";
import { playAtRandom, showGame } from "./play";
import "./preview.css";

const canvas = new Canvas(element("canvas"));
const sets = element("sets") as HTMLSelectElement;
let view: View | undefined;

function show(next: View): void {
  const last = view?.subject === next.subject ? view : undefined;
  view = next;
  if (!last) canvas.clear();
  canvas.show(next.svg);
  element("arrange").toggleAttribute("disabled", !next.placed);
  canvas.mark("bottleneck", next.sets.find((set) => set.kind === "Bottleneck")?.nodes ?? []);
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

function nodeAt({ target }: Event): SVGGElement | null {
  return target instanceof Element ? target.closest(".node") : null;
}

/** A drag moves a node where the text can hold its position, and else the view. */
function beginDrag(press: PointerEvent): Drag {
  const node = nodeAt(press);
  if (node && view?.movable) {
    return canvas.drag(node, (name, to) => {
      send({ type: "arrange", move: { node: name, ...to } });
    });
  }
  return {
    move: ({ x, y }) => {
      canvas.viewport.pan(x, y);
    },
  };
}

async function save(ending: "svg" | "png"): Promise<void> {
  if (view) send({ type: "save", ending, data: ending === "png" ? await png(view.svg) : view.svg });
}

/** Fires an enabled transition, or plays up to a marking; goes to the text of any other node, or of any with a modifier key. */
function activate(event: MouseEvent | KeyboardEvent): void {
  const node = nodeAt(event);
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
      send({ type: "show", graph: toggle("graph") });
    },
  },
  {
    id: "random",
    key: "r",
    run: () => {
      toggle("random");
      playAtRandom(view, 0);
    },
  },
  {
    id: "arrange",
    run: () => {
      canvas.viewport.fit();
      send({ type: "arrange" });
    },
  },
  { id: "svg", run: () => void save("svg") },
  { id: "png", run: () => void save("png") },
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

listenForDrags(element("canvas"), beginDrag, activate);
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
  playAtRandom(undefined, 0);
  say("notice", data.text);
});
listSets([]);
send({ type: "ready" });
