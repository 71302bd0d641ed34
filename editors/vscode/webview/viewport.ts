// Pans and zooms the drawing.

export interface Point {
  x: number;
  y: number;
}

const PADDING = 8;
/** A drawing that fits only below the first scale is shown in part, at the second. */
const LEGIBLE = 0.45;
const COMFORTABLE = 0.75;

export class Viewport {
  private offset: Point = { x: 0, y: 0 };
  private scale = 1;
  private svg: SVGSVGElement | undefined;
  private start: Point = { x: 0, y: 0 };
  /** Once the user has chosen a view, a change of the panel's size no longer resets it. */
  private isChosen = false;
  /** Whether the last press was a drag, which is no click. */
  wasDragged = false;

  constructor(private readonly canvas: HTMLElement) {
    canvas.addEventListener(
      "wheel",
      (event) => {
        this.wheel(event);
      },
      { passive: false },
    );
    canvas.addEventListener("pointerdown", (event) => {
      this.drag(event);
    });
    new ResizeObserver(() => {
      if (!this.isChosen) this.reset();
    }).observe(canvas);
  }

  /** Takes a new drawing, in which what was at `from` is now at `to`, and keeps that spot still. */
  show(svg: SVGSVGElement, start: Point, anchor?: { from: Point; to: Point }): void {
    [this.svg, this.start] = [svg, start];
    if (anchor) this.pan((anchor.from.x - anchor.to.x) * this.scale, (anchor.from.y - anchor.to.y) * this.scale);
    else this.reset();
  }

  /** Shows all of the drawing, or its start where all of it would be too small to read. */
  private reset(): void {
    this.fit();
    if (this.scale < LEGIBLE) {
      const middle = this.middle();
      this.scale = COMFORTABLE;
      this.offset = { x: middle.x - this.start.x * this.scale, y: middle.y / 2 - this.start.y * this.scale };
      this.apply();
    }
    this.isChosen = false;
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
    this.isChosen = true;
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
    if (seen[0] && !seen.some(isInside)) this.pan(middle.x - seen[0].x, middle.y - seen[0].y);
  }

  private toView({ x, y }: Point): Point {
    return { x: this.offset.x + x * this.scale, y: this.offset.y + y * this.scale };
  }

  private middle(): Point {
    return { x: this.canvas.clientWidth / 2, y: this.canvas.clientHeight / 2 };
  }

  private pan(x: number, y: number): void {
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
      this.isChosen = true;
      this.pan(-event.deltaX, -event.deltaY);
    }
  }

  private drag(start: PointerEvent): void {
    if (start.button !== 0) return;
    this.wasDragged = false;
    let last = start;
    const dragging = new AbortController();
    const move = (event: PointerEvent): void => {
      if (!this.wasDragged && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < 4) return;
      this.wasDragged = this.isChosen = true;
      this.canvas.setPointerCapture(event.pointerId);
      this.pan(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    };
    window.addEventListener("pointermove", move, { signal: dragging.signal });
    for (const end of ["pointerup", "pointercancel"]) {
      window.addEventListener(
        end,
        () => {
          dragging.abort();
        },
        { signal: dragging.signal },
      );
    }
  }
}
