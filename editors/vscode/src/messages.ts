// What the extension and the preview's page say to each other.

/** A semiflow, a siphon or a trap. */
export interface NodeSet {
  kind: string;
  title: string;
  nodes: string[];
}

export interface View {
  /** The page keeps its pan and zoom for as long as this stays the same. */
  subject: string;
  svg: string;
  centre: string | null;
  caption: string | null;
  selected: string[];
  sets: NodeSet[];
  /** The firings so far, and those that can be redone. */
  trace: string[];
  step: number;
  /** What the trace shows, if it is a counterexample. */
  title: string | undefined;
  cycleStart: number | null;
  blocked: string | null;
  enabled: number;
}

export type ToPage = { type: "view"; view: View } | { type: "problem"; text: string; subject: string };

export type FromPage =
  | { type: "ready" }
  | { type: "reveal"; name: string }
  | { type: "fire"; name: string }
  | { type: "visit"; marking: number }
  | { type: "show"; graph: boolean }
  | { type: "go"; step: number }
  | { type: "move"; steps: number };
