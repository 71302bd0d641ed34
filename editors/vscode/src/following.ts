// Keeps a view of a net up to date with its text, so that it never shows an old verdict.

import * as vscode from "vscode";
import { describe } from "./program";
import type { Server } from "./server";

export interface View {
  /** Asks the server for the content. */
  ask(): Promise<string>;
  show(content: string): void;
  /** Says why there is no content. */
  excuse(sentence: string): void;
}

export function nameOf(uri: vscode.Uri): string {
  return vscode.workspace.asRelativePath(uri, false);
}

export function follow(server: Server, uri: vscode.Uri, view: View): vscode.Disposable {
  const key = uri.toString();
  let latest = 0;

  function excuse(sentence: string): void {
    latest += 1;
    view.excuse(sentence);
  }

  async function refresh(): Promise<void> {
    const own = ++latest;
    try {
      const content = await view.ask();
      if (own === latest) view.show(content);
    } catch (error) {
      if (own === latest) view.excuse(describe(error).replace(/^./, (first) => first.toUpperCase()));
    }
  }

  void refresh();
  return vscode.Disposable.from(
    server.onStatus((status) => {
      if (status.uri !== key) return;
      if (status.stage === "done") void refresh();
      else excuse("Analysing…");
    }),
    vscode.workspace.onDidCloseTextDocument((document) => {
      if (document.uri.toString() === key) excuse("The file is closed.");
    }),
    new vscode.Disposable(() => (latest += 1)),
  );
}
