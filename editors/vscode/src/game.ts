// The history of the token game. The server knows the firing rule.

import type { Trace } from "./protocol";

export class Game {
  /** The steps past `step` can be redone. */
  trace: string[];
  step = 0;
  /** Set while the trace is a counterexample. */
  title: string | undefined;
  cycleStart: number | null;
  /** Of the transitions that have been met. */
  readonly labels: Map<string, string | null>;
  private readonly cycle: string[];

  constructor(counterexample?: Trace) {
    this.trace = counterexample?.steps.map((step) => step.transition) ?? [];
    this.labels = new Map(counterexample?.steps.map((step) => [step.transition, step.label]));
    this.title = counterexample?.title;
    this.cycleStart = counterexample?.cycleStart ?? null;
    this.cycle = this.trace.slice(this.cycleStart ?? this.trace.length);
  }

  /** Past its end, a counterexample with a cycle goes round once more. */
  move(steps: number): void {
    if (this.cycleStart !== null && this.step + steps > this.trace.length) this.trace = [...this.trace, ...this.cycle];
    this.go(this.step + steps);
  }

  fire(transition: string): void {
    if (this.trace[this.step] !== transition) {
      this.trace = [...this.played(), transition];
      this.title = undefined;
      this.cycleStart = null;
    }
    this.step += 1;
  }

  go(step: number): void {
    this.step = Math.max(0, Math.min(step, this.trace.length));
  }

  played(): string[] {
    return this.trace.slice(0, this.step);
  }
}
