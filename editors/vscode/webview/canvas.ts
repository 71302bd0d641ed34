// Holds the server's drawing, and moves from one drawing to the next without a jump.

import type { Drag } from "./drag";
import { Viewport } from "./viewport";
import type { Point } from "./viewport";

export class Canvas {
  readonly viewport: Viewport;
  private svg: SVGSVGElement | undefined;
  private source = "";
  private isDragging = false;
  /** A busy place may have several. */
  private nodes: SVGGElement[] = [];

  constructor(private readonly element: HTMLElement) {
    this.viewport = new Viewport(element);
  }

  clear(): void {
    this.svg?.remove();
    [this.svg, this.source, this.nodes] = [undefined, "", []];
  }

  show(source: string): void {
    if (source === this.source || this.isDragging) return;
    const svg = document.adoptNode(new DOMParser().parseFromString(source, "image/svg+xml").documentElement);
    if (!(svg instanceof SVGSVGElement)) return;
    const before = new Map(this.single().map((node) => [nameOf(node), position(node)]));
    const hadFocus = this.element.contains(document.activeElement);
    this.clear();
    this.element.prepend(svg);
    [this.svg, this.source] = [svg, source];
    if (hadFocus && document.hasFocus()) this.element.focus();
    this.nodes = [...svg.querySelectorAll<SVGGElement>(".node")];
    for (const node of svg.querySelectorAll(".enabled")) {
      node.setAttribute("tabindex", "0");
      node.setAttribute("role", "button");
    }
    const moves = this.single().flatMap((node) => {
      const from = before.get(nameOf(node));
      return from ? [{ node, from, to: position(node) }] : [];
    });
    // The node nearest to the middle of the view stays where it is, and the others glide.
    const [anchor] = moves.sort((a, b) => this.viewport.distance(a.from) - this.viewport.distance(b.from));
    this.viewport.show(svg, anchor);
    if (!anchor || matchMedia("(prefers-reduced-motion)").matches) return;
    const shift = { x: anchor.to.x - anchor.from.x, y: anchor.to.y - anchor.from.y };
    const moved = moves.filter(({ from, to }) => Math.hypot(from.x + shift.x - to.x, from.y + shift.y - to.y) > 1);
    for (const { node, from, to } of moved) {
      const transform = [`translate(${from.x + shift.x}px, ${from.y + shift.y}px)`, `translate(${to.x}px, ${to.y}px)`];
      node.animate({ transform }, { duration: 200, easing: "ease-out" });
    }
    if (moved.length > 0) for (const arc of this.arcs()) arc.animate({ opacity: [0, 0, 1] }, 250);
  }

  /** Gives the class to these nodes and to no others. */
  mark(name: string, nodes: readonly string[]): void {
    const marked = new Set(nodes);
    for (const node of this.nodes) node.classList.toggle(name, marked.has(nameOf(node)));
  }

  /** Fades all but these nodes and their arcs. */
  highlight(nodes: readonly string[] | undefined): void {
    this.svg?.classList.toggle("highlighting", nodes !== undefined);
    this.mark("member", nodes ?? []);
    const members = new Set<string | undefined>(nodes);
    for (const arc of this.arcs()) {
      arc.classList.toggle("member", members.has(arc.dataset.place) || members.has(arc.dataset.transition));
    }
  }

  reveal(names: readonly string[]): void {
    const wanted = new Set(names);
    this.viewport.reveal(this.nodes.filter((node) => wanted.has(nameOf(node))).map(position));
  }

  /** The node follows the pointer, and the ends of its arcs do, until the next drawing comes. */
  drag(node: SVGGElement, drop: (name: string, to: Point) => void): Drag {
    const name = nameOf(node);
    const scale = this.viewport.hold();
    const at = position(node);
    this.isDragging = true;
    const ends = [...this.arcs()].flatMap((arc) => {
      const { place, transition } = arc.dataset;
      if (place !== name && transition !== name) return [];
      return [{ arc, start: arc.getPointAtLength(0), end: arc.getPointAtLength(arc.getTotalLength()) }];
    });
    return {
      move: (by) => {
        const shift = (point: Point): void => {
          point.x += by.x / scale;
          point.y += by.y / scale;
        };
        shift(at);
        node.setAttribute("transform", `translate(${at.x} ${at.y})`);
        for (const { arc, start, end } of isCopy(node) ? [] : ends) {
          shift(arc.dataset.place === name ? start : end);
          arc.setAttribute("d", `M${start.x} ${start.y}L${end.x} ${end.y}`);
        }
      },
      drop: () => {
        // The next drawing is shown even if it is the same, as after a move that was refused.
        this.source = "";
        this.isDragging = false;
        drop(name, at);
      },
    };
  }

  private single(): SVGGElement[] {
    return this.nodes.filter((node) => !isCopy(node));
  }

  private arcs(): Iterable<SVGPathElement> {
    return this.svg?.querySelectorAll<SVGPathElement>(".arc") ?? [];
  }
}

function position(node: SVGGElement): Point {
  const { e, f } = node.transform.baseVal.getItem(0).matrix;
  return { x: e, y: f };
}

function nameOf(node: SVGGElement): string {
  return node.dataset.name ?? "";
}

function isCopy(node: SVGGElement): boolean {
  return node.querySelector(".copy") !== null;
}
