// Pans and zooms the drawing.

export interface Point {
  x: number;
  y: number;
}

const PADDING = 8;

export class Viewport {
  private offset: Point = { x: 0, y: 0 };
  private scale = 1;
  private svg: SVGSVGElement | undefined;
  /** Until the user chooses a view, the drawing is fitted whenever it or the panel changes. */
  private isChosen = false;

  constructor(private readonly canvas: HTMLElement) {
    canvas.addEventListener(
      "wheel",
      (event) => {
        this.wheel(event);
      },
      { passive: false },
    );
    new ResizeObserver(() => {
      if (!this.isChosen) this.fit();
    }).observe(canvas);
  }

  /** Takes a new drawing, in which what was at `from` is now at `to`. A chosen view keeps that spot still. */
  show(svg: SVGSVGElement, anchor?: { from: Point; to: Point }): void {
    this.svg = svg;
    if (!anchor || !this.isChosen) this.fit();
    else this.pan((anchor.from.x - anchor.to.x) * this.scale, (anchor.from.y - anchor.to.y) * this.scale);
  }

  /** Keeps the present view, and returns its scale. */
  hold(): number {
    this.isChosen = true;
    return this.scale;
  }

  fit(): void {
    if (!this.svg) return;
    const { width, height } = this.svg.viewBox.baseVal;
    const room = { x: this.canvas.clientWidth - 2 * PADDING, y: this.canvas.clientHeight - 2 * PADDING };
    this.scale = Math.max(0.02, Math.min(1.25, room.x / width, room.y / height));
    this.offset = {
      x: PADDING + (room.x - width * this.scale) / 2,
      y: PADDING + Math.max(0, room.y - height * this.scale) / 2,
    };
    this.isChosen = false;
    this.apply();
  }

  zoom(factor: number, around = this.middle()): void {
    const scale = Math.min(5, Math.max(0.02, this.scale * factor));
    const kept = scale / this.scale;
    this.offset = { x: around.x - (around.x - this.offset.x) * kept, y: around.y - (around.y - this.offset.y) * kept };
    [this.scale, this.isChosen] = [scale, true];
    this.apply();
  }

  /** How far a point of the drawing is from the middle of the view. */
  distance(point: Point): number {
    const [seen, middle] = [this.toView(point), this.middle()];
    return Math.hypot(seen.x - middle.x, seen.y - middle.y);
  }

  /** Pans only if none of these points is in view. */
  reveal(points: Point[]): void {
    const middle = this.middle();
    const seen = points.map((point) => this.toView(point));
    const isInside = ({ x, y }: Point): boolean =>
      Math.abs(x - middle.x) < middle.x - 20 && Math.abs(y - middle.y) < middle.y - 20;
    if (this.isChosen && seen[0] && !seen.some(isInside)) this.pan(middle.x - seen[0].x, middle.y - seen[0].y);
  }

  private toView({ x, y }: Point): Point {
    return { x: this.offset.x + x * this.scale, y: this.offset.y + y * this.scale };
  }

  private middle(): Point {
    return { x: this.canvas.clientWidth / 2, y: this.canvas.clientHeight / 2 };
  }

  pan(x: number, y: number): void {
    this.isChosen = true;
    this.offset = { x: this.offset.x + x, y: this.offset.y + y };
    this.apply();
  }

  private apply(): void {
    if (this.svg) this.svg.style.transform = `translate(${this.offset.x}px, ${this.offset.y}px) scale(${this.scale})`;
  }

  private wheel(event: WheelEvent): void {
    event.preventDefault();
    // A pinch arrives as a wheel with Control held.
    if (event.ctrlKey || event.metaKey) {
      const { left, top } = this.canvas.getBoundingClientRect();
      const factor = Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 150);
      this.zoom(factor, { x: event.clientX - left, y: event.clientY - top });
    } else {
      this.pan(-event.deltaX, -event.deltaY);
    }
  }
}
