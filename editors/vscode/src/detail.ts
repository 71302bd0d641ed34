// Shows what a lens stands for, in a panel beside the editor that follows the text and runs no script.

import { posix } from "node:path";
import * as vscode from "vscode";
import { follow } from "./following";
import * as protocol from "./protocol";
import type { Server } from "./server";

let panel: vscode.WebviewPanel | undefined;
let following: vscode.Disposable | undefined;

export async function showDetail(server: Server, { textDocument, position }: protocol.Target): Promise<void> {
  const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(textDocument.uri));
  const shown = (panel ??= createPanel());
  shown.title = `Detail of ${posix.basename(document.uri.path)}`;
  shown.reveal(undefined, true);

  /** Moves with the text before it. It is null once its own text is gone. */
  let offset: number | null | undefined =
    position && document.offsetAt(new vscode.Position(position.line, position.character));
  const ask = async (): Promise<string> => {
    const at = typeof offset === "number" ? document.positionAt(offset) : undefined;
    const target = at ? { textDocument, position: { line: at.line, character: at.character } } : { textDocument };
    const detail = offset === null ? null : await (await server.client()).sendRequest(protocol.detail, target);
    if (!detail) throw new Error("There is nothing to show here any more.");
    return vscode.commands.executeCommand<string>("markdown.api.render", detail.markdown);
  };
  const show = (body: string): void => {
    shown.webview.html = page(body);
  };
  const excuse = (sentence: string): void => {
    show(`<p>${sentence.replace(/[&<]/g, (sign) => (sign === "&" ? "&amp;" : "&lt;"))}</p>`);
  };
  following?.dispose();
  following = vscode.Disposable.from(
    follow(server, document.uri, { ask, show, excuse }),
    vscode.workspace.onDidChangeTextDocument((event) => {
      for (const change of event.document === document ? event.contentChanges : []) {
        if (typeof offset === "number") offset = moved(offset, change);
      }
    }),
  );
}

function moved(
  offset: number,
  { rangeOffset, rangeLength, text }: vscode.TextDocumentContentChangeEvent,
): number | null {
  if (rangeOffset + rangeLength <= offset) return offset + text.length - rangeLength;
  // A name that is typed over, or renamed, still starts where it did.
  return offset < rangeOffset || (offset === rangeOffset && text !== "") ? offset : null;
}

function createPanel(): vscode.WebviewPanel {
  const column = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
  const created = vscode.window.createWebviewPanel("pnet.detail", "Detail", column, { localResourceRoots: [] });
  created.onDidDispose(() => {
    panel = undefined;
    following?.dispose();
  });
  return created;
}

function page(body: string): string {
  return `<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
  <style>body { line-height: 1.6; }</style>
</head>
<body>${body}</body>
</html>`;
}
