// The server's extensions to the protocol, which docs/protocol.md describes.

import { NotificationType, RequestType } from "vscode-languageclient/node";
import type { Location, Position, TextDocumentIdentifier, TextEdit } from "vscode-languageclient/node";
import type { Movement, Shown } from "./messages";

export interface Target {
  textDocument: TextDocumentIdentifier;
  position?: Position;
}

export interface Status {
  uri: string;
  version: number;
  stage: "syntax" | "structure" | "done";
}

export interface Trace {
  title: string;
  steps: { transition: string; label: string | null }[];
  cycleStart: number | null;
}

export interface DrawParams extends Target {
  focus?: string;
  centre?: string;
  trace: string[];
  graph: boolean;
}

export interface Drawing extends Shown {
  centre: string | null;
  nodes: { name: string; location: Location }[];
  fired: number;
  marking: string | null;
  paths: string[][];
}

export const status = new NotificationType<Status>("pnet/status");
export const detail = new RequestType<Target, { markdown: string } | null, void>("pnet/detail");
export const report = new RequestType<Target, { text: string } | null, void>("pnet/report");
export const traces = new RequestType<Target, Trace[], void>("pnet/traces");
export const draw = new RequestType<DrawParams, Drawing | null, void>("pnet/draw");
export const arrange = new RequestType<
  Target & { move?: Movement },
  { version: number; edits: TextEdit[] } | null,
  void
>("pnet/arrange");
