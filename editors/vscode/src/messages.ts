// What the extension and the preview's page say to each other.

/** A semiflow, a siphon or a trap. */
export interface NodeSet {
  kind: string;
  title: string;
  nodes: string[];
}

/** A node, and the point of the drawing where it was dropped. */
export interface Movement {
  node: string;
  x: number;
  y: number;
}

export interface Picture {
  ending: "svg" | "png";
  /** A PNG is in Base64. */
  data: string;
}

/** The part of the server's drawing that the page shows. */
export interface Shown {
  svg: string;
  caption: string | null;
  selected: string[];
  sets: NodeSet[];
  blocked: string | null;
  enabled: number;
  choices: { name: string; label: string | null }[];
  movable: boolean;
  placed: boolean;
}

export interface View extends Shown {
  /** The page keeps its pan and zoom for as long as this stays the same. */
  subject: string;
  /** The firings so far, and those that can be redone. */
  trace: string[];
  /** What to show for each of them. */
  labels: string[];
  step: number;
  /** What the trace shows, if it is a counterexample. */
  title: string | undefined;
  cycleStart: number | null;
}

export type ToPage = { type: "view"; view: View } | { type: "problem"; text: string; subject: string };

export type FromPage =
  | { type: "ready" }
  | { type: "arrange"; move?: Movement }
  | ({ type: "save" } & Picture)
  | { type: "reveal"; name: string }
  | { type: "fire"; name: string }
  | { type: "visit"; marking: number }
  | { type: "show"; graph: boolean }
  | { type: "go"; step: number }
  | { type: "move"; steps: number };
