// Holds the server's drawing, and moves from one drawing to the next without a jump.

import { Viewport } from "./viewport";
import type { Point } from "./viewport";

export class Canvas {
  readonly viewport: Viewport;
  private svg: SVGSVGElement | undefined;
  private source = "";
  private nodes = new Map<string, SVGGElement>();

  constructor(private readonly element: HTMLElement) {
    this.viewport = new Viewport(element);
  }

  clear(): void {
    this.svg?.remove();
    [this.svg, this.source, this.nodes] = [undefined, "", new Map<string, SVGGElement>()];
  }

  /** The first view of a large drawing is around `start`, or else its first node. */
  show(source: string, start: string | undefined): void {
    if (source === this.source) return;
    const svg = document.adoptNode(new DOMParser().parseFromString(source, "image/svg+xml").documentElement);
    if (!(svg instanceof SVGSVGElement)) return;
    const before = new Map([...this.nodes].map(([name, node]) => [name, position(node)]));
    const hadFocus = this.element.contains(document.activeElement);
    this.clear();
    this.element.prepend(svg);
    [this.svg, this.source] = [svg, source];
    if (hadFocus && document.hasFocus()) this.element.focus();
    for (const node of svg.querySelectorAll<SVGGElement>(".node")) {
      this.nodes.set(node.dataset.name ?? "", node);
      if (node.classList.contains("enabled")) {
        node.setAttribute("tabindex", "0");
        node.setAttribute("role", "button");
      }
    }
    const moves = [...this.nodes].flatMap(([name, node]) => {
      const from = before.get(name);
      return from ? [{ node, from, to: position(node) }] : [];
    });
    // The node nearest to the middle of the view stays where it is, and the others glide.
    const [anchor] = moves.sort((a, b) => this.viewport.distance(a.from) - this.viewport.distance(b.from));
    const first = this.nodes.get(start ?? "") ?? svg.querySelector<SVGGElement>(".node");
    this.viewport.show(svg, first ? position(first) : { x: 0, y: 0 }, anchor);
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
    for (const [key, node] of this.nodes) node.classList.toggle(name, marked.has(key));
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
    this.viewport.reveal(names.flatMap((name) => this.nodes.get(name) ?? []).map(position));
  }

  private arcs(): Iterable<SVGElement> {
    return this.svg?.querySelectorAll<SVGElement>(".arc") ?? [];
  }
}

function position(node: SVGGElement): Point {
  const { e, f } = node.transform.baseVal.getItem(0).matrix;
  return { x: e, y: f };
}
